"""All loads of a feeder under a plan, the network's own and the plan's alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.outage_screening.lost_load import priority_at, valued_loads
from opf_core.study import Study


@dataclass(frozen=True, eq=False)
class Loads:
    """Each row draws its `drawn_mva` times its `column` of `shapes`.

    Rows also have table, id, bus, node, value_per_mwh, is_critical and is_planned. One of the network has its position
    among the grid's elements in `element`, and one of the plan has its `name`.
    """

    rows: pd.DataFrame
    shapes: np.ndarray  # (columns, steps)

    def drawn_mva(self, rows: np.ndarray, steps: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(rows, steps)"""
        nominal_mva, column = self.rows.drawn_mva.to_numpy(dtype=complex), self.rows.column.to_numpy()
        return nominal_mva[rows, None] * self.shapes[:, steps][column[rows]]

    def energy_mwh(self, hours: np.ndarray) -> np.ndarray:
        """By row, over these hours of each step. A load loses nothing at a step in which it feeds in."""
        by_shape = np.maximum(self.shapes, 0) @ hours
        return self.rows.drawn_mva.to_numpy(dtype=complex).real * by_shape[self.rows.column.to_numpy()]


def loads_of(study: Study, feeder: Feeder, outcome: Outcome) -> Loads:
    """Those that ever draw power. `feeder` has the plan's works, and the plan's loads keep their schedule."""
    usual_per_mwh, shapes = study.emergency.lost_load_price_per_mwh, feeder.injections.shapes
    own = valued_loads(feeder, study.priority, usual_per_mwh)
    own = own.assign(element=feeder.grid.elements.index.get_indexer(own.index), name="", is_planned=False)
    parts = [own]
    planned_mw: list[np.ndarray] = []
    for site in (*outcome.plan.new_loads, *outcome.plan.thermal_loads):
        p_mw, q_mvar = (-table[site.name].to_numpy() for table in (outcome.p_mw, outcome.q_mvar))
        priority = priority_at(study.priority, site.bus)
        row = {
            "table": "plan",
            "id": len(planned_mw),
            "bus": site.bus,
            "drawn_mva": complex(1, q_mvar.sum() / p_mw.sum() if q_mvar.any() else 0),
            "column": len(shapes) + len(planned_mw),
            "is_critical": bool(priority and priority.critical),
            "value_per_mwh": priority.value_per_mwh if priority else usual_per_mwh,
        }
        parts.append(pd.DataFrame([row]).assign(element=-1, name=site.name, is_planned=True))
        planned_mw.append(p_mw)
    rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    shapes = np.vstack([shapes, *planned_mw])
    draws = (rows.drawn_mva.to_numpy(dtype=complex).real > 0) & (shapes.max(axis=1) > 0)[rows.column.to_numpy()]
    rows = rows[draws].reset_index(drop=True)
    return Loads(rows.assign(node=feeder.grid.node_of_bus[rows.bus].to_numpy()), shapes)

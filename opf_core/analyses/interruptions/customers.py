"""How many customers each load stands for, by which SAIDI and SAIFI weight it."""

import numpy as np
import pandas as pd

from opf_core.analyses.interruptions.rates import stated
from opf_core.analyses.islands.loads import Loads
from opf_core.feeder import Feeder
from opf_core.network.model import LOAD_TABLES
from opf_core.series.homes import homes_of
from opf_core.series.new_customers import SPOT_LOAD
from opf_core.study import Plan, Study


def customers_of(study: Study, feeder: Feeder, plan: Plan, loads: Loads) -> tuple[np.ndarray, str]:
    """For each row of `loads`, and how they are known, as the end of a sentence that begins with their number.

    A scenario's chargers and heat pumps belong to customers who are there already. A spot load is one more, and so is
    each load or charging hub of the plan.
    """
    network, rows, added = feeder.network, loads.rows, feeder.new_customers.rows
    places = pd.MultiIndex.from_frame(rows[["table", "id"]])
    is_spot = places.isin(pd.MultiIndex.from_frame(added.loc[added.technology == SPOT_LOAD, ["table", "id"]]))
    is_own = ~places.isin(pd.MultiIndex.from_frame(added[["table", "id"]])) & rows.table.isin(LOAD_TABLES).to_numpy()
    is_new = is_spot | (rows.is_planned & rows.name.isin([each.name for each in plan.new_loads])).to_numpy()
    counted = pd.concat({table: stated(network, table, "customers", np.nan) for table in LOAD_TABLES}).reindex(places)
    if counted[is_own].sum() > 0:
        own, source = counted.fillna(1.0).to_numpy(), "as the network file counts them"
    else:
        whole = network.whole or (feeder.unreinforced or feeder).network
        homes = feeder.new_customers.homes or homes_of(whole, study.households)
        loads_at_bus = pd.Series(is_own).groupby(rows.bus.to_numpy()).transform("sum").clip(lower=1).to_numpy()
        own = np.maximum(homes.count.reindex(rows.bus, fill_value=0).to_numpy() / loads_at_bus, 1.0)
        source = f"one for each load, or its homes ({homes.source})" if homes.total else "one for each load"
    return np.where(is_own, own, is_new.astype(float)), source

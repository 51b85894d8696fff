"""What water heaters and HVAC do: temperatures within their bands, and energy and comfort against the thermostat."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.devices import devices_of
from opf_core.devices.thermal import ThermalDevice
from opf_core.feeder import feeder_for
from opf_core.report.charts.kinds import Lines
from opf_core.report.charts.thinning import over_time, thinning_note
from opf_core.report.numbers import figure, units_of

if TYPE_CHECKING:
    from opf_core.feeder import Feeder
    from opf_core.opf.outcome import Outcome

COMFORT_NOTE = "Over the horizon. Discomfort is one unit's kelvins outside its band, times the hours."


def temperature_charts(outcome: Outcome, steps: slice, colour_of: Mapping[str, str]) -> list[Lines]:
    """One for tanks and one for buildings, where the plan has any."""
    horizon, charts = outcome.horizon, []
    for title, loads in (
        ("Temperature of the tanks", outcome.plan.water_heater),
        ("Temperature indoors", outcome.plan.hvac),
    ):
        lines = tuple(
            over_time(name, outcome.temperature_c[name].to_numpy(), colour_of[name], horizon, steps, at_end=True)
            for name in (load.name for load in loads)
            if name in outcome.temperature_c
        )
        if not lines:
            continue
        bands = {(load.min_c, load.max_c) for load in loads}
        limits = bands.pop() if len(bands) == 1 else ()
        marked = "The limits are those of the comfort band." if limits else "Bands that differ are not drawn."
        note = f"{marked} {thinning_note(horizon, steps)}".strip()
        charts.append(Lines(title=title, quantity="Temperature", unit="°C", note=note, lines=lines, limits=limits))
    return charts


def comfort_table(feeder: Feeder, outcome: Outcome) -> pd.DataFrame:
    """A row for each group of water heaters or HVAC."""
    units, hours, rows = units_of(feeder.network), outcome.horizon.hours, []
    for device in devices_of(outcome.plan, feeder_for(feeder, outcome.plan)):
        if isinstance(device, ThermalDevice):
            name, site, alone = device.name, device.site, device.followed(device.thermostat_mw()).states
            reached_c = outcome.temperature_c[name]
            rows.append(
                {
                    "Group": name,
                    "Units": f"{site.count:,}",
                    "Band": f"{site.min_c:g} to {site.max_c:g} °C",
                    "Reaches": f"{reached_c.min():.1f} to {reached_c.max():.1f} °C",
                    "Draws": units.energy(hours @ outcome.drawn_mw[name]),
                    "On thermostat": units.energy(hours @ alone["drawn_mw"]),
                    "Discomfort": f"{figure(round(outcome.discomfort_kh[name].sum(), 1))} Kh",
                    "Discomfort on thermostat": f"{figure(round(alone['discomfort_kh'].sum(), 1))} Kh",
                }
            )
    return pd.DataFrame(rows)

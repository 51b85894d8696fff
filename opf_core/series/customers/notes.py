"""What a planner should know about the series of cars and heat pumps."""

import pandas as pd

from opf_core.series.customers.heat_pumps import cold_spell
from opf_core.series.horizon import Profiles
from opf_core.study.customers import Customers

_CHARGING = {
    "unmanaged": "Cars charge at full power from their arrival.",
    "price-led": "Cars charge in the cheapest hours of their stay by the price series, and so mostly all at once.",
    "managed": (
        "Cars are steered to the hours in which the network, as it is today, has most room. That takes control of "
        "every charger, and foresight of each night. Each car gets its whole energy, even where that violates a limit."
    ),
}


def customer_notes(profiles: Profiles, customers: Customers, *, cars: bool, heat_pumps: bool) -> list[str]:
    notes = [_CHARGING[customers.charging]] if cars else []
    return [*notes, _weather_note(profiles, customers)] if heat_pumps else notes


def _weather_note(profiles: Profiles, customers: Customers) -> str:
    whose = "the study's" if profiles.is_own("temperature") else "the bundled, modelled"
    follow = f"Heat pumps follow {whose} temperature"
    if not customers.cold_spell_days:
        return f"{follow}, with no design cold spell."
    design = f"a mean of {customers.cold_spell_c:g} °C"
    if (spell := cold_spell(profiles.origin, customers)) is None:
        return f"{follow}. The horizon has no winter days, so their peak in the design cold spell is not studied."
    if not spell.lowered_k:
        return f"{follow}, whose coldest days are left as they are, since they reach {design}."
    start = profiles.origin.start + pd.Timedelta(hours=spell.first_hour)
    return f"{follow}, with a design cold spell: the {spell.hours} hours from {start:%d %B} are lowered to {design}."

"""The questions "where should the open points be?" and "which option holds the limits for least?"."""

from typing import Literal

from opf_core.study.base import Settings, setting

OptionName = Literal[
    "setpoint",
    "taps",
    "open-points",
    "capacitors",
    "regulating-transformer",
    "line-regulator",
    "inverter-curves",
    "new-line",
    "new-station",
    "flexibility",
    "batteries",
]


class OpenPointSearch(Settings):
    """What `feederplan open-points` looks for. The network is radial in every answer."""

    objective: Literal["losses", "limits"] = setting(
        "losses",
        "Objective",
        "The least losses, within the limits if any radial state holds them; or the fewest moves that hold the limits.",
    )
    year: int | None = setting(None, "Year", "The calendar year whose load counts. If left out: the first.")
    fixed_lines: tuple[int, ...] = setting(
        (), "Lines that stay as they are", "By pandapower index. They are neither opened nor closed."
    )


class ContractTerms(Settings):
    """The terms on which a flexibility contract is tried. Those left out are a new contract's defaults."""

    availability_fee_per_kw_year: float | None = setting(
        None, "Availability fee", "Paid whether called or not.", unit="{currency}/kW/year", ge=0
    )
    price_per_call: float | None = setting(None, "Price per call", "Whatever its length.", unit="{currency}", ge=0)
    most_calls_per_year: int | None = setting(None, "Most calls a year", "For each contract.", ge=1)
    longest_call_hours: float | None = setting(None, "Longest call", "Before its rebound.", unit="h", gt=0, le=168)


class Options(Settings):
    """What `feederplan options` compares with cables and transformers that are built when needed."""

    leave_out: tuple[OptionName, ...] = setting(
        (), "Options left out", "Kinds that are not tried. Cables and transformers always are, as the reference."
    )
    contract: ContractTerms = ContractTerms()

"""The bill of quantities as it is printed."""

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from opf_core.economics.quantities import bill_of
from opf_core.errors import InputError
from opf_core.report.numbers import figure, whole

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

BILL_NOTE = "Each item is paid for at the end of the year before it serves. Before grants; without later replacements."

_LEAST_WHOLE_PRICE = 1000  # below this, a price for each kW or kvar keeps its decimals


class PrintedBill(NamedTuple):
    table: pd.DataFrame  # its last row is the total
    sources: str  # by the numbers in the table's last column


def bill_of_quantities(result: "StudyResult", plan: str | None = None) -> pd.DataFrame:
    """All that the named plan, or else the first, buys: a row for each item, with its year, price and source."""
    by_name = {each.name: each for each in result.plans}
    name = next(iter(by_name), None) if plan is None else plan
    if name not in by_name:
        choice = f'no plan "{name}". Choose one of: {", ".join(by_name)}' if by_name else "no plans"
        raise InputError(f'"{result.study.name}" has {choice}.')
    return plan_bill(result, by_name[name])


def plan_bill(result: "StudyResult", plan: "PlanResult") -> pd.DataFrame:
    return bill_of(result.study, result.feeder, plan.plan)


def printed_bill(result: "StudyResult", plan: "PlanResult") -> PrintedBill | None:
    """With a sum for each year if there are several. Sums are of the rounded rows. None if it buys nothing."""
    bill, currency = plan_bill(result, plan), result.study.economics.currency
    if bill.empty:
        return None
    numbers = {source: number for number, source in enumerate(filter(None, bill["source"].unique()), start=1)}
    rows = []
    for year, items in bill.groupby("build_year"):
        for item in items.to_dict("records"):
            what = f"{item['item']}: {item['type']}" if item["type"] else item["item"]
            quantity = f"{figure(item['quantity'], 4)} {'' if item['unit'] == 'each' else item['unit']}".strip()
            price = (
                whole(item["unit_price"]) if item["unit_price"] >= _LEAST_WHOLE_PRICE else figure(item["unit_price"], 4)
            )
            source = f"[{numbers[item['source']]}]" if item["source"] else ""
            rows.append((str(year), item["for"], what, quantity, price, whole(item["cost"]), source))
        if bill["build_year"].nunique() > 1:
            rows.append((str(year), "Sum", "", "", "", whole(items["cost"].round().sum()), ""))
    rows.append(("Total", "", "", "", "", whole(bill["cost"].round().sum()), ""))
    titles = ["Serves from", "For", "Item", "Quantity", f"Unit price ({currency})", f"Cost ({currency})", "Source"]
    sources = " ".join(f"[{number}] {source}." for source, number in numbers.items())
    return PrintedBill(pd.DataFrame(rows, columns=titles), sources)

"""A regulating transformer and a measure on it: each transformer and each tap changer is paid for once."""

import pytest

from opf_core import Measure, Plan, RegulatingTransformer
from opf_core.economics.purchases import purchases_of
from opf_core.economics.quantities import bill_of

LARGER = "0.63 MVA 20/0.4 kV"


@pytest.mark.parametrize(
    ("works_year", "measure_year", "std_type", "transformers", "tap_changers"),
    [
        (None, None, LARGER, 1, 1),
        (2027, None, LARGER, 1, 1),
        (None, 2027, LARGER, 1, 1),
        (2030, 2030, None, 2, 2),
        (2030, None, LARGER, 2, 1),
        (2030, None, None, 3, 2),
        (None, 2030, LARGER, 2, 2),
        (None, 2030, None, 2, 2),
    ],
)
def test_each_unit_is_paid_for_once(study, feeder, works_year, measure_year, std_type, transformers, tap_changers):
    assert feeder.first_year == 2027
    plan = Plan(
        name="Plan",
        regulating_transformer=(RegulatingTransformer(trafo=0, build_year=works_year),),
        measure=(Measure(table="trafo", index=0, std_type=std_type, build_year=measure_year),),
    )
    costs = study.economics.grid
    expected = transformers * costs.mv_lv_transformer_cost + tap_changers * costs.regulating_transformer_cost
    paid = sum(asset.capital for each in purchases_of(feeder, plan, study.economics) for asset in each.assets)
    assert paid == pytest.approx(expected)
    assert bill_of(study, feeder, plan).cost.sum() == pytest.approx(expected)

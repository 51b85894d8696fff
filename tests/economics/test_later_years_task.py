from opf_core import Battery, Plan, Study
from opf_core.service.solving import operation_task, outlook_task
from opf_core.service.store import Store
from opf_core.study import Economics, NetworkSource
from opf_core.study.growth import Growth

PLAN = Plan(name="A", battery=(Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=2),))
STUDY = Study(network=NetworkSource(example="ieee33"), plan=(PLAN,))


def test_each_change_solves_only_the_years_that_it_bears_on(tmp_path):
    def is_solved_again(**changes):
        studies = (STUDY, STUDY.replace(**changes))
        first = {operation_task(study, PLAN).key for study in studies}
        later = {outlook_task(study, PLAN, Store(tmp_path)).key for study in studies}
        return len(first) > 1, len(later) > 1

    financial = Economics(discount_rate=0.1, battery_cost_per_kwh=1, tax_rate=0.3, grant_share=0.1, capture_rate=0.5)
    assert is_solved_again(economics=financial) == (False, False)
    assert is_solved_again(economics=Economics(battery_fade_rate=0.1)) == (False, True)
    assert is_solved_again(growth=Growth(load_rate=0.02)) == (False, True)

from opf_core import Battery, SolveError, load_study
from opf_core.analyses.siting import sizing, sweeps
from tests.runs.work import write_study


def test_a_point_that_cannot_be_solved_is_named_and_the_rest_are_kept(tmp_path, monkeypatch):
    question = "siting = { candidates = [17], battery = { max_power_mw = 1.0, max_energy_mwh = 3.0 } }"
    study, evaluate = load_study(write_study(tmp_path, "a", more=question)), sizing.evaluate

    def unless_large(question, feeder, sites):
        if any(site.power_mw > 0.7 for site in sites):
            raise SolveError("No answer.")
        return evaluate(question, feeder, sites)

    monkeypatch.setattr(sizing, "evaluate", unless_large)
    sweep = sweeps.npv_by_size(study, (Battery(name="Store", bus=17, power_mw=0.4, energy_mwh=0.8),))
    assert sweep.table.index.tolist() == [0, 25, 50, 75, 100, 125, 150]
    assert sweep.title.endswith("(not solved: 200)")

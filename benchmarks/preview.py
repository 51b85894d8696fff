"""How far the preview's NPV lies from the full year's."""

from benchmarks.cases import oberrhein_study
from opf_core.analyses.preview import on_typical_days
from opf_core.analyses.run import StudyResult, run, value_outcomes, with_later_years
from opf_core.economics.cash_flows import discount_factors
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate
from opf_core.study import BASELINE, Battery, Limits, NetworkSource, Plan, Pv, Study


def preview(study: Study) -> StudyResult:
    """The baseline and every plan, all on the same typical days."""
    whole = load_feeder(study)
    feeder = on_typical_days(whole, outside_limits=operate(whole, BASELINE, study.method).outside_limits)
    baseline, *outcomes = (operate(feeder, plan, study.method) for plan in (BASELINE, *study.plan))
    return with_later_years(value_outcomes(study, feeder, baseline, outcomes))


def preview_errors() -> list[tuple[str, float]]:
    """For each case, the size of the error as a share of the present value of the yearly benefit."""
    errors = []
    for network, study in {"IEEE 33": ieee33_study(), "Oberrhein": oberrhein_study()}.items():
        for full, quick in zip(run(study).plans, preview(study).plans, strict=True):
            benefit = full.appraisal.cash_flows["benefit"].to_numpy() @ discount_factors(study.economics)
            errors.append((f"{network}: {full.name}", float(abs((quick.appraisal.npv - full.appraisal.npv) / benefit))))
    return errors


def ieee33_study() -> Study:
    def pv(power_mw: float) -> tuple[Pv]:
        return (Pv(name="PV", bus=17, power_mw=power_mw),)

    def battery(power_mw: float, hours: float) -> tuple[Battery]:
        return (Battery(name="Battery", bus=17, power_mw=power_mw, energy_mwh=hours * power_mw),)

    plans = (
        Plan(name="PV", pv=pv(1)),
        Plan(name="Two-hour battery", battery=battery(0.3, 2)),
        Plan(name="Six-hour battery", battery=battery(0.2, 6)),
        Plan(name="Heavily curtailed PV", pv=pv(6)),
        Plan(name="Curtailed PV and battery", pv=pv(5), battery=battery(0.5, 4)),
    )
    return Study(network=NetworkSource(example="ieee33"), limits=Limits(min_vm_pu=0.85, max_vm_pu=1.05), plan=plans)

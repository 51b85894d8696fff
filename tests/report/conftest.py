import pytest

from opf_core import Battery, Plan, Pv, Study, run
from opf_core.study import HorizonSettings, Limits, NetworkSource


@pytest.fixture(scope="package")
def result():
    """Four winter days on which the baseline violates its lower voltage limit. The names look like markup."""
    battery = Battery(name="_Store $5 and $6", bus=17, power_mw=1.0, energy_mwh=2.0, reactive="inverter")
    plans = (
        Plan(name="<b>x</b> *a* #let", battery=(battery,), pv=(Pv(name="%{y} & Čakovec", bus=32, power_mw=0.5),)),
        Plan(name="Empty"),
    )
    study = Study(
        name="Сеть =1+1 #pagebreak()",
        network=NetworkSource(example="ieee33"),
        limits=Limits(min_vm_pu=0.96, max_vm_pu=1.05),
        horizon=HorizonSettings(days=4, step_minutes=60),
        plan=plans,
    )
    return run(study)

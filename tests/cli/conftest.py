import pytest

from opf_core import Battery, Plan, Pv, Study, save_study


@pytest.fixture(scope="session")
def study():
    """Two days, with names that are awkward in files and a voltage limit that the baseline violates."""
    sites = {
        "pv": [Pv(name="=1+1", bus=17, power_mw=1), Pv(name='Сеть, "Čakovec"', bus=32, power_mw=0.5)],
        "battery": [Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=2)],
    }
    return Study(
        name="Two days",
        network={"example": "ieee33"},
        limits={"min_vm_pu": 0.98},
        horizon={"days": 2, "step_minutes": 60},
        plan=[Plan(name="../Far end", **sites), Plan(name="Сеть"), Plan(name="baseline")],
    )


@pytest.fixture
def study_file(study, tmp_path):
    save_study(study, tmp_path / "study.toml")
    return tmp_path / "study.toml"

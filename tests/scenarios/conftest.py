import pytest

from opf_core.feeder import load_feeder
from tests.scenarios.village import village_study


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    return village_study(tmp_path_factory.mktemp("village"))


@pytest.fixture(scope="session")
def village_feeder(village):
    return load_feeder(village)

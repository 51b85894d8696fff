import pandas as pd
import pytest

from opf_core.study import SeriesSource


@pytest.fixture
def own(tmp_path):
    """Writes values, or columns by their headings, to a file, and gives the series that reads it."""

    def write(values, start="2025-06-15", step="1h", model=SeriesSource, **settings):
        path = tmp_path / f"own{len(list(tmp_path.iterdir()))}.csv"
        table = pd.DataFrame(values if isinstance(values, dict) else {"value": values})
        table.set_axis(pd.date_range(start, periods=len(table), freq=step, name="time")).to_csv(path)
        return model(file=path, **settings)

    return write

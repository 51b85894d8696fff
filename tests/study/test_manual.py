import re
from pathlib import Path

from opf_core.study import Study
from opf_core.study.schema import model_of, tables_of
from opf_core.study.toml import parse_study
from scripts.study_reference import PAGE, current_page

TEXT = PAGE.read_text(encoding="utf-8")


def test_the_reference_tables_are_current():
    assert current_page() == TEXT, "Run `make docs`."


def test_every_table_and_key_is_in_the_manual():
    for table in tables_of(Study):
        assert table.heading in TEXT
        assert all(f"`{key}`" in TEXT for key, field in table.model.model_fields.items() if not model_of(field))


def test_the_example_is_a_valid_study():
    example = re.search(r"```toml\n(.*?)```", TEXT, re.DOTALL)[1]
    study = parse_study(example.encode(), Path(), source=PAGE.name)
    assert [site.name for site in study.plan[0].sites] == ["Field", "Store"]

"""Presets, currencies and the price index."""

import pytest
from pydantic import ValidationError

import opf_core as fp
from opf_core.feeder import load_feeder
from opf_core.report.assumptions import money_tables
from opf_core.report.prices import currency_caveat, price_changes
from opf_core.service.inputs import inputs_of
from opf_core.study import PRESET_NAMES, Economics, preset_named
from opf_core.study.examples import example_studies, published_studies
from opf_core.study.schema import tables_of

HEAD = 'network = { example = "ieee33" }\nhorizon = { days = 1 }\n'
BATTERY = '[[plan]]\nname = "A"\nbattery = [{ name = "B", bus = 17, power_mw = 0.1, energy_mwh = 0.2%s }]\n'
CABLE = "NA2XS2Y 1x240 RM/25 12/20 kV"


@pytest.fixture
def study_of(tmp_path):
    def load(text):
        (tmp_path / "study.toml").write_text(HEAD + text, encoding="utf-8")
        return fp.load_study(tmp_path / "study.toml")

    return load


def shown(study):
    tables = money_tables(study).values()
    return {row.Setting: (row.Value, row.Source) for table in tables for row in table.itertuples()}


def test_a_study_without_a_preset_has_the_first_releases_values(study_of):
    study = study_of(BATTERY % "")
    assert study.economics == Economics()
    assert (study.economics.battery_cost_per_kw, study.economics.battery_cycle_fade_rate) == (290, 0)
    assert study.plan[0].battery[0].wear_cost_per_mwh == 0


def test_a_preset_sets_currency_costs_units_and_wear(study_of):
    study = study_of('preset = "us-2026"\n' + BATTERY % "")
    economics = study.economics
    assert (economics.currency, economics.length_unit, economics.battery_cost_per_kwh) == ("USD", "mi", 376)
    assert economics.battery_cycle_fade_rate > 0
    assert study.plan[0].battery[0].wear_cost_per_mwh == 12
    assert study.emergency.lost_load_price_per_mwh == pytest.approx(5000 * 1.15)
    added = fp.Battery(name="C", bus=1, power_mw=1, energy_mwh=1).replace(bus=2)
    assert study.replace(plan=[fp.Plan(name="B", battery=[added])]).plan[0].battery[0] == study.with_defaults(added)
    assert study.with_defaults(added).wear_cost_per_mwh == 12


@pytest.mark.parametrize("name", ["saved.toml", "saved.zip"])
def test_keys_of_the_file_win_also_at_the_old_default_and_after_saving(study_of, tmp_path, name):
    own = "economics = { battery_cost_per_kw = 290, battery_cycle_fade_rate = 0 }\n"
    study = study_of('preset = "us-2026"\n' + own + BATTERY % ", wear_cost_per_mwh = 0")
    assert (study.economics.battery_cost_per_kw, study.economics.battery_cycle_fade_rate) == (290, 0)
    assert study.plan[0].battery[0].wear_cost_per_mwh == 0
    assert shown(study)["Battery power cost"] == ("290 USD/kW", "Set in this study")
    fp.save_study(study, tmp_path / name)
    assert fp.load_study(tmp_path / name) == study


@pytest.mark.parametrize("name", PRESET_NAMES)
def test_every_figure_of_a_preset_is_a_valid_setting_with_a_source(name):
    preset = preset_named(name)
    models = {base.__name__: base for table in tables_of(fp.Study) for base in table.model.__mro__}
    for model, figures in preset.figures.items():
        values = {key: figure.value for key, figure in figures.items()}
        assert dict(models[model](**values)).items() >= values.items()
        assert all(figure.source for figure in figures.values())
    assert all(each.source for each in (*preset.cable, *preset.transformer))


def test_examples_have_a_preset_and_published_cases_their_printed_inputs():
    assert all(study.preset for study in example_studies().values())
    assert not any(study.preset for study in published_studies().values())


def test_a_default_in_euros_is_not_printed_under_another_currency(study_of):
    labelled = study_of('economics = { currency = "CHF", pv_cost_per_kw = 700 }')
    assert labelled.economics.battery_cost_per_kwh == 250
    assert shown(labelled)["Battery energy cost"][0] == "250 EUR/kWh"
    assert shown(labelled)["PV cost"][0] == "700 CHF/kW"
    assert "count as CHF one for one" in currency_caveat(labelled)
    converted = study_of('economics = { currency = "SEK", exchange_rate_per_eur = 11 }')
    value, source = shown(converted)["Battery energy cost"]
    assert (value, source.endswith("from EUR at 11"), currency_caveat(converted)) == ("2,750 SEK/kWh", True, "")
    in_euros = load_feeder(study_of("")).profiles.price_per_mwh
    assert load_feeder(inputs_of(converted)).profiles.price_per_mwh == pytest.approx(11 * in_euros)


def test_a_preset_is_never_just_relabelled(study_of):
    with pytest.raises(fp.InputError, match=r"eu-2026 has its prices in EUR.*exchange_rate_per_eur"):
        study_of('preset = "eu-2026"\neconomics = { currency = "GBP" }')
    study = study_of('preset = "eu-2026"')
    with pytest.raises(ValidationError, match="still the preset's, in EUR"):
        study.replace(economics=study.economics.replace(currency="GBP", exchange_rate_per_eur=0.8))
    pounds = study.with_prices(currency="GBP", exchange_rate_per_eur=0.8)
    assert pounds == study_of('preset = "eu-2026"\neconomics = { currency = "GBP", exchange_rate_per_eur = 0.8 }')
    assert pounds.economics.battery_cost_per_kwh == 200
    with pytest.raises(fp.InputError, match='no preset "uk"'):
        study.with_prices(preset="uk")


def test_another_preset_converts_own_figures_keeps_types_in_use_and_says_so(study_of, tmp_path):
    (tmp_path / "price.csv").write_text("time,price\n" + "".join(f"2027-01-01 {h:02}:00,100\n" for h in range(24)))
    own = (
        'preset = "eu-2026"\neconomics.pv_cost_per_kw = 1000\nseries.price = { file = "price.csv", column = "price" }\n'
    )
    before = study_of(own + BATTERY % "" + f'measure = [{{ table = "line", index = 0, std_type = "{CABLE}" }}]')
    after = before.replace(preset="us-2026")
    assert (after.economics.pv_cost_per_kw, after.economics.battery_cost_per_kwh) == (1150, 376)
    assert load_feeder(after).profiles.price_per_mwh == pytest.approx(115)
    old, new = ({each.name: each for each in study.economics.grid.cable} for study in (before, after))
    assert new.keys() & old.keys() == {CABLE}
    assert new[CABLE].material_cost_per_km == pytest.approx(1.15 * old[CABLE].material_cost_per_km)
    changes = price_changes(before, after).set_index("Setting")
    assert changes.loc["PV cost"].tolist() == ["1,000 EUR/kW", "1,150 USD/kW", "Set in this study"]
    assert changes.loc["Wear cost (B)", "After"] == "12 USD/MWh"
    back = after.replace(preset="eu-2026")
    assert (back.economics, back.plan, back.series) == (before.economics, before.plan, before.series)


def test_the_index_brings_a_presets_old_prices_to_the_price_year(study_of):
    study = study_of('preset = "eu-2026"')
    assert study.economics.grid.mv_cable_cost_per_km == pytest.approx(88_000 * 1.03**11, rel=5e-3)
    assert shown(study)["MV cable"][1].endswith("2015 prices × 1.38")
    assert study.with_prices(price_index_rate=0).economics.grid.mv_cable_cost_per_km == 88_000
    assert study.with_prices(price_year=2015).economics.grid.mv_cable_cost_per_km == 88_000

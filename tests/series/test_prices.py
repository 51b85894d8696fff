"""A price's unit and currency are read in any spelling, and asked for where they are open."""

import numpy as np
import pytest

from opf_core.errors import InputError
from opf_core.feeder import load_feeder
from opf_core.series.own import SeriesError, own_series
from opf_core.series.read import read_series
from opf_core.study import SeriesSource, Study


@pytest.fixture
def prices(tmp_path):
    def write(head, value=10.0, **settings):
        path = tmp_path / f"prices{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(f"{head}\n2024-01-15 00:00;{value}\n2024-01-15 01:00;{value}\n", encoding="utf-8")
        return SeriesSource(file=path, **settings)

    return write


def per_mwh(source, currency="EUR"):
    return own_series(source, "price", currency).first.values[0]


def asked(source, currency="EUR"):
    with pytest.raises(SeriesError) as refusal:
        per_mwh(source, currency)
    return refusal.value.__cause__.setting


HUNDREDTHS = {
    "EUR": [
        *("Price (c/kWh)", "Price (cents/kWh)", "Preis in Cent pro kWh", "Preis [ct./kWh]", "Prix (c€/kWh)"),
        *("Hinta snt/kWh", "price_ct_kwh", "Price in euro cents (per kWh)", "€-Cent / kWh", "Eurocent/KWH"),
        *("Precio (céntimos/kWh)", "priceCentsPerKwh", "EURct/kWh"),
    ],
    "USD": ["Rate (¢/kWh)", "US cents per kilowatt-hour"],
    "£": ["Unit rate (p/kWh)", "Price in pence per kWh"],
    "SEK": ["Pris öre/kWh"],
    "kr": ["Pris (øre pr. kWh)"],
    "CHF": ["Tarif Rp./kWh"],
    "PLN": ["Cena gr/kWh"],
}


@pytest.mark.parametrize("currency", HUNDREDTHS)
def test_ten_hundredths_per_kwh_are_a_hundred_per_mwh(prices, currency):
    found = {heading: per_mwh(prices(f"time;{heading}"), currency) for heading in HUNDREDTHS[currency]}
    assert found == pytest.approx(dict.fromkeys(found, 100))


@pytest.mark.parametrize(
    ("head", "value"),
    [
        ("Spot prices in ct/kWh;\ntime;price", 10),
        ("time;Price (ct/kWh)\n;€", 10),
        ("time;Auction\n;Price (ct/kWh)", 10),
        ("Einheit: ct/kWh\ntime;Wert", 10),
        ("time;Price per kWh", 0.1),
        ("time;Price (€/kWh)", 0.1),
        ("time;price_eur_mwh", 100),
        ("time;SpotPriceEUR", 100),
    ],
)
def test_the_unit_is_found_where_it_stands(prices, head, value):
    assert per_mwh(prices(head, value)) == pytest.approx(100)


@pytest.mark.parametrize(
    ("head", "value"),
    [
        ("time;price", 0.09),
        ("time;price", 9),
        ("time;Tarif", 32),
        ("time;Price (EUR)", 0.3),
        ("time;Price (cents)", 90),
        ("time;Price per kWh", 10),
        ("time;Price (mills/kWh)", 100),
        ("time;Price (kEUR/MWh)", 100),
        ("time;Price (ct/kWh)\n;EUR/MWh", 10),
    ],
)
def test_an_open_unit_is_asked_for(prices, head, value):
    assert asked(prices(head, value)) == "unit"
    assert per_mwh(prices(head, value, unit="ct/kWh")) == pytest.approx(10 * value)


def test_a_bare_price_that_can_only_be_per_mwh_runs_with_a_note(prices):
    own = own_series(prices("time;price", 50), "price")
    assert np.all(own.first.values == 50) and "taken to be in EUR per MWh" in own.notes[-1]


@pytest.mark.parametrize(
    "head", ["time;Price (NOK/MWh)", "time;SpotPriceNOK", "Prices in NOK/MWh\ntime;Oslo", "time;Pris kr/MWh"]
)
def test_a_foreign_currency_needs_a_rate(prices, head):
    assert asked(prices(head, 800)) == asked(prices(head, 800, unit="per MWh")) == "exchange_rate"
    source = prices(head, 800, exchange_rate=0.085)
    assert per_mwh(source) == pytest.approx(68)
    assert "at 0.085 EUR per" in own_series(source, "price").description
    assert per_mwh(source, "NOK") == 800


def test_a_study_converts_to_its_own_currency(prices):
    study = Study(network={"example": "ieee33"}, economics={"currency": "USD"}, horizon={"days": 1})
    assert any("bundled price is in EUR" in note for note in load_feeder(study).profiles.notes)
    own = study.replace(series={"price": prices("time;$/MWh", 40)}, horizon={})
    assert load_feeder(own).import_price_per_mwh.tolist() == [40, 40]


def test_numbers_with_different_units_are_refused(tmp_path):
    (tmp_path / "mixed.csv").write_text("time;P\n2024-01-15 00:00;900 kW\n2024-01-15 01:00;1.1 MW\n")
    with pytest.raises(InputError, match="mixes MW and kW"):
        read_series(SeriesSource(file=tmp_path / "mixed.csv"))


def test_a_hundredth_or_a_setting_tells_the_currency(prices):
    assert asked(prices("time;p/kWh")) == asked(prices("time;ct/kWh"), "NOK") == "exchange_rate"
    assert asked(prices("time;price", 80, currency="USD")) == "exchange_rate"
    assert per_mwh(prices("time;p/kWh", exchange_rate=1.2)) == pytest.approx(120)


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("time;Energy (K Wh)", "kWh"),
        ("time;Energy (kW·h)", "kWh"),
        ("time;Energy in kilowatt-hours", "kWh"),
        ("time;P kWh", "kWh"),
        ("time;P (M W)", "MW"),
        ("Lastgang in kW\ntime;Wert", "kW"),
        ("Plant of 5 kW\ntime;Wert", None),
        ("time;Yield (kWh/kWp)", None),
    ],
)
def test_units_of_power_and_energy(prices, head, unit):
    assert read_series(prices(head)).unit == unit

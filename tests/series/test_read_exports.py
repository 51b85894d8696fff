"""Small files in the layouts of market operators, meter portals and weather services."""

import json

import numpy as np
import pandas as pd
import pytest

from opf_core.cli import main
from opf_core.series.read import read_series
from opf_core.study.series import SeriesReading


def rows(head, *forms, hours=range(4), foot=""):
    """For each hour `h` a row of each form; `n` is the next hour, and `t` two hours later."""
    return head + "\n" + "".join(form.format(h=h, n=h + 1, t=h + 2) + "\n" for h in hours for form in forms) + foot


def records(**fields):
    return [{name: value(h) for name, value in fields.items()} for h in range(4)]


JUNE = 1685577600  # 2023-06-01 00:00 UTC
NINJA = "# Renewables.ninja\n# Units: time in UTC, local_time in {}, electricity in kW\ntime,local_time,electricity,air"
# The text, the column asked for, the start and the unit. The values are the rows' hours.
EXPORTS = {
    "Nord Pool, old": (
        rows(
            "Elspot Prices in DKK/MWh;;;\nUpdated 31-12-2018;;;\n;Hours;SYS;SE1",
            "02-01-2019;{h:02}\xa0-\xa0{n:02};{h},00;9",
        ),
        "SYS",
        "2019-01-02T00:00+01:00",
        "DKK/MWh",
    ),
    "Nord Pool, HTML": (
        rows(
            "<html><table><tr><td colspan=3>Elspot Prices in EUR/MWh</td></tr><tr><td></td><td>Hours</td><td>SYS</td>",
            "<tr><td>02-01-2019</td><td>{h:02}&nbsp;-&nbsp;{n:02}</td><td>{h},00</td></tr>",
        ),
        None,
        "2019-01-02T00:00+01:00",
        "EUR/MWh",
    ),
    "Nord Pool, new": (
        rows(
            "Delivery Start (CET);Delivery End (CET);NO1 Price (NOK)",
            "02.01.2025 {h:02}:00:00;02.01.2025 {n:02}:00:00;{h}",
        ),
        None,
        "2025-01-02T00:00+01:00",
        "NOK/MWh",
    ),
    "Energinet": (
        rows(
            "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR",
            "2024-06-02 {h:02}:00;2024-06-02 {t:02}:00;DK1;7;{h},00",
            "2024-06-02 {h:02}:00;2024-06-02 {t:02}:00;DK2;7;9",
            hours=range(3, -1, -1),
        ),
        "SpotPriceEUR: DK1",
        "2024-06-02T02:00+02:00",
        "EUR/MWh",
    ),
    "Energy-Charts": (
        rows(
            "Date (GMT+1),Solar,Wind,Auction\n,Power (MW),Power (MW),Price (EUR/MWh)",
            "2023-02-26T{h:02}:00+01:00,1,2,{h}",
        ),
        "Auction",
        "2023-02-26T00:00+01:00",
        "EUR/MWh",
    ),
    "Energy-Charts, JSON": (
        json.dumps({"unix_seconds": [JUNE + 3600 * h for h in range(4)], "price": [0, 1, 2, 3], "unit": "EUR / MWh"}),
        None,
        "2023-06-01T00:00+00:00",
        "EUR/MWh",
    ),
    "aWATTar": (
        json.dumps(
            {
                "data": records(
                    start_timestamp=lambda h: 1000 * (JUNE + 3600 * h),
                    end_timestamp=lambda h: 1000 * (JUNE + 3600 * h + 3600),
                    marketprice=float,
                    unit=lambda h: "Eur/MWh",
                )
            }
        ),
        None,
        "2023-06-01T00:00+00:00",
        "EUR/MWh",
    ),
    "Elexon": (
        rows(
            "PublishTime,SettlementDate,SettlementPeriod,StartTime,SystemSellPrice",
            "2024-06-03T{t:02}:44:00Z,2024-06-02,{n},2024-06-01T{h:02}:00:00Z,{h}",
        ),
        None,
        "2024-06-01T00:00+00:00",
        "GBP/MWh",
    ),
    "AEMO": (
        rows("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", "NSW1,2024/01/02 {n:02}:00:00,6500.5,{h},TRADE"),
        "RRP",
        "2024-01-02T00:00+10:00",
        "AUD/MWh",
    ),
    "CAISO": (
        rows(
            "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE,POS,MW,GROUP",
            "2024-01-02T{h:02}:00:00-00:00,2024-01-02T{n:02}:00:00-00:00,2024-01-01,{n},0,NP15,MCC,0,9,2",
            "2024-01-02T{h:02}:00:00-00:00,2024-01-02T{n:02}:00:00-00:00,2024-01-01,{n},0,NP15,LMP,0,{h},1",
            hours=(2, 0, 3, 1),
        ),
        None,
        "2024-01-02T00:00+00:00",
        "USD/MWh",
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,total_lmp_da,congestion_price_da\n"
        + "".join(f"1/2/2024 {h + 6}:00:00 AM,1/2/2024 {h + 1}:00:00 AM,1,PJM-RTO,{h},0.5\n" for h in range(4)),
        None,
        "2024-01-02T01:00-05:00",
        "USD/MWh",
    ),
    "NYISO": (
        rows(
            "Time Stamp,Name,PTID,LBMP ($/MWHr)",
            "01/02/2024 {h:02}:00,WEST,61752,{h}",
            "01/02/2024 {h:02}:00,NORTH,61755,9",
        ),
        "LBMP ($/MWHr): WEST",
        "2024-01-02T00:00-05:00",
        "$/MWh",
    ),
    "ERCOT, day-ahead": (
        rows(
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
            "01/02/2024,{n:02}:00,HB_WEST,{h},N",
            "01/02/2024,{n:02}:00,HB_NORTH,9,N",
        ),
        "SettlementPointPrice: HB_WEST",
        "2024-01-02T00:00-06:00",
        "USD/MWh",
    ),
    "hours as numbers, under labels": (
        rows("Delivery Date,Delivery Hour,Hub,$/MWh", "2024-01-02,{n},West,{h}", "2024-01-02,{n},North,9"),
        "$/MWh: West",
        "2024-01-02T00:00",
        "$/MWh",
    ),
    "Fluvius": (
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Register;Volume;Eenheid;Validatiestatus\n"
        + "".join(
            f'02-01-2024;{h:02}:00:00;02-01-2024;{h + 1:02}:00:00;="5414";{way} {"Dag" if h > 1 else "Nacht"};'
            + (f"{h},000;kWh;Uitgelezen\n" if h and way == "Afname" else ";kWh;Geen verbruik\n")
            for h in range(4)
            for way in ("Injectie", "Afname")
        ),
        "Volume",
        "2024-01-02T00:00+01:00",
        "kWh",
    ),
    "Enedis, old": (
        rows(
            "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Unite\n"
            "0123;Courbe;01/01/2024;03/01/2024;W\nHorodate;Valeur",
            "2024-01-02T{t:02}:00:00+01:00;{h}",
        ),
        None,
        "2024-01-02T01:00+01:00",
        "W",
    ),
    "Enedis, new": (
        rows(
            "Identifiant PRM;Date de début;Date de fin;Unité;Horodate;Valeur;Pas",
            "0123;2024-01-01 00:00:00;2024-01-03 00:00:00;W;2024-01-02 {t:02}:00:00;{h};PT60M",
        ),
        None,
        "2024-01-02T01:00+01:00",
        "W",
    ),
    "Green Button": (
        rows(
            "Name,A B\nAccount Number,123\n\nTYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
            "Electric usage,1/2/2024,{h:02}:00,{h:02}:59,{h},kWh,$0.08,",
        ),
        None,
        "2024-01-02T00:00",
        "kWh",
    ),
    "DWD": (
        rows("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", "   99;19990701{h:02};  3;  {h}.0; 80.0;eor"),
        None,
        "1999-07-01T00:00+00:00",
        None,
    ),
    "Open-Meteo": (
        rows(
            "latitude,longitude,utc_offset_seconds,timezone\n52.5,13.4,7200,Europe/Berlin\n\ntime,temperature_2m (°C)",
            "2023-01-02T{h:02}:00,{h}",
            foot="\ntime,temperature_2m_max (°C)\n2023-01-02,9\n",
        ),
        None,
        "2023-01-02T00:00+02:00",
        None,
    ),
    "Open-Meteo, JSON": (
        json.dumps(
            {
                "utc_offset_seconds": 3600,
                "hourly": {"time": [f"2023-01-02T0{h}:00" for h in range(4)], "t": [0, 1, 2, 3]},
            }
        ),
        None,
        "2023-01-02T00:00+01:00",
        None,
    ),
    "NSRDB": (
        rows(
            "Source,Time Zone,Local Time Zone\nNSRDB,0,-7\nYear,Month,Day,Hour,Minute,Temperature",
            "2023,6,1,{h},30,{h}",
        ),
        None,
        "2023-06-01T00:00+00:00",
        None,
    ),
    "NASA POWER": (
        rows(
            "-BEGIN HEADER-\nDates: 06/01/2023 through 06/01/2023 in UTC\n-END HEADER-\nYEAR,MO,DY,HR,T2M",
            "2023,6,1,{h},{h}",
        ),
        None,
        "2023-06-01T00:00+00:00",
        None,
    ),
    "Renewables.ninja": (
        rows(NINJA.format("Europe/Berlin"), "2023-06-01 {h:02}:00,2023-06-01 {t:02}:00,{h},9"),
        None,
        "2023-06-01T01:00+01:00",
        "kW",
    ),
    "Renewables.ninja, as London's clocks change": (
        NINJA.format("Europe/London")
        + "".join(f"\n2023-03-26 0{h}:00,2023-03-26 0{h + (h > 0)}:00,{h},9" for h in range(4)),
        None,
        "2023-03-26T00:00+00:00",
        "kW",
    ),
    "PVGIS, JSON": (
        json.dumps(
            {
                "inputs": {"pv_module": {"peak_power": 1.0}},
                "outputs": {"hourly": records(time=lambda h: f"20230601:0{h}10", P=float, T2m=lambda h: 9)},
            }
        ),
        None,
        "2023-06-01T00:00+00:00",
        "W",
    ),
    "a spreadsheet's days beside times": (
        rows("Date,Time,Price (EUR/MWh)", "45457,{h:02}:00,{h}"),
        None,
        "2024-06-14T00:00",
        "EUR/MWh",
    ),
    "a column of offsets": (
        rows("time,offset,kW", "2024-06-14 {h:02}:00,+02:00,{h}"),
        None,
        "2024-06-14T00:00+02:00",
        "kW",
    ),
    "a column of zones": (
        rows("time,Time zone,kW", "2024-06-14 {h:02}:00,UTC,{h}"),
        None,
        "2024-06-14T00:00+00:00",
        "kW",
    ),
    "a zone in the title": (
        rows("All times UTC\ntime,kW", "2024-06-14 {h:02}:00,{h}"),
        None,
        "2024-06-14T00:00+00:00",
        "kW",
    ),
    "the zone of the export's own time": (
        rows("Created 2024-07-01 10:00 UTC\ntime,kW", "2024-06-14 {h:02}:00,{h}"),
        None,
        "2024-06-14T00:00",
        "kW",
    ),
    "the order of the date in its heading": (
        rows("Date (MM/DD/YYYY),Time,kW", "01/02/2024,{h:02}:00,{h}"),
        None,
        "2024-01-02T00:00",
        "kW",
    ),
    "times as four digits": (rows("Date,Time,kW", "2024-06-14,{h:02}00,{h}"), None, "2024-06-14T00:00", "kW"),
    "Nordic hours": (rows("Dato;kW", "2024-06-14 Kl. {h:02}-{n:02};{h}"), None, "2024-06-14T00:00", "kW"),
    "a stray offset": (
        "time,kW" + "".join(f"\n2023-02-26T0{h}:00+0{int(h != 2)}:00,{h}" for h in range(4)),
        None,
        "2023-02-26T00:00+01:00",
        "kW",
    ),
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **settings):
        (tmp_path / "export.txt").write_text(text, encoding="utf-8")
        return read_series(SeriesReading(file=tmp_path / "export.txt", **settings))

    return read_text


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_needs_no_correction(read, export):
    text, column, start, unit = EXPORTS[export]
    found = read(text, column=column)
    assert (found.series.start.isoformat(timespec="minutes"), found.step_minutes, found.unit) == (start, 60, unit)
    assert found.series.values.tolist() == [0, 1, 2, 3]


def test_a_row_for_each_day_and_register(read):
    head = "Register,Date," + ",".join(f"Hour {hour + 1}" for hour in range(24))
    lines = [
        f"{register},2024-01-0{day + 1}," + ",".join(str(sign * (24 * day + hour)) for hour in range(24))
        for day in range(2)
        for register, sign in (("Export", -1), ("Import", 1))
    ]
    assert read("\n".join([head, *lines]), column="value: Import").series.values.tolist() == list(range(48))


def test_an_australian_meter_file(read):
    days = [f"300,2024010{day + 1}," + ",".join(str(48 * day + slot) for slot in range(48)) + ",A" for day in range(2)]
    found = read("\n".join(["100,NEM12,202401030000,A,B", "200,6001,E1,1,E1,N1,12,kWh,30,", *days, "900"]))
    assert (found.series.start.isoformat(), found.unit) == ("2024-01-01T00:00:00+10:00", "kWh")
    assert found.series.values.tolist() == list(range(96))


def test_a_gap_that_covers_a_change_of_the_clocks_tells_no_zone(read):
    times = pd.date_range("2024-03-08", "2024-03-13", freq="h")
    kept = times[(times < "2024-03-09 12:00") | (times >= "2024-03-10 18:00")]
    found = read("time,kW\n" + "".join(f"{time},{time.hour}\n" for time in kept))
    assert [gap.steps for gap in found.gaps] == [30] and found.notes == ()
    assert found.series.values[-24:].tolist() == [*range(1, 24), 0]


@pytest.mark.parametrize("form", ["2024-01-{day} {hour}:00,{value}", "2024-01-{day},{hour},{value}"])
def test_a_midnight_after_the_evening_of_its_date_ends_that_day(read, form):
    lines = [form.format(day=15 + step // 24, hour=(step + 1) % 24, value=step) for step in range(48)]
    found = read("\n".join(["date,hour,kW" if form.count(",") == 2 else "time,kW", *lines]))
    assert found.series.start == pd.Timestamp("2024-01-15") and np.array_equal(found.series.values, range(48))


def test_times_at_half_past_are_noted_and_may_mark_the_middle(read):
    text = rows("time,kW", "2024-06-14 {h:02}:30,{h}")
    assert "middle" in read(text).notes[0]
    assert read(text, stamps="middle").series.start == pd.Timestamp("2024-06-14")


def test_a_year_of_utc_hours_is_not_taken_for_ends_on_the_local_clock(read):
    times = pd.date_range("2023-01-01", periods=48, freq="h")
    lines = "".join(f"\n{time},{time + pd.Timedelta(hours=1)},1,9" for time in times)
    assert read(NINJA.format("Europe/Berlin") + lines).series.start == pd.Timestamp("2023-01-01", tz="UTC")


def test_inspect_tells_a_series_in_json_from_a_network(tmp_path, capsys):
    (tmp_path / "pv.json").write_text(EXPORTS["PVGIS, JSON"][0])
    assert main(["inspect", str(tmp_path / "pv.json"), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["values"], facts["mean"], facts["rating_kw"]) == (4, 1.5, 1)

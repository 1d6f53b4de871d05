import calendar

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs.weather import read_weather
from stpm import InputError
from stpm.support.provenance import recording
from validation.hspf_files import DataSet, write_wdm

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(lines, variable="rain", encoding="utf-8", **options):
        path = tmp_path / "weather.txt"
        path.write_text("\n".join(lines) + "\n", encoding)
        with recording() as record:
            values = read_weather(path, variable, **options)
        read.warnings = record.warnings
        return values

    return read


def wet(values):
    return {f"{stamp:%m-%d %H}": round(depth, 6) for stamp, depth in values[values > 0].items()}


def gap(values):
    missing = values.index[values.isna()]
    return f"{missing[0]:%m-%d %H}", f"{missing[-1]:%m-%d %H}", len(missing)


@pytest.mark.parametrize(
    ("header", "unit", "inches"),
    [
        ("precipitation (mm)", None, 1),
        ("P_mm", None, 1),
        ("Rain [cm]", "cm", 10),
        ("ppt (inches)", None, 25.4),
        ("rain (mm/day)", None, 1),
        ("PRCP", "0.1 mm", 0.1),
    ],
)
def test_daily_rain_in_any_unit(read, header, unit, inches):
    rain = read([f"date,{header}", "2001-01-02,25.4", "2001-01-01,0"], unit=unit)
    np.testing.assert_allclose(rain, [0, inches])
    assert rain.index.freq == "D"


def test_traces_are_dry_and_codes_blanks_and_absent_days_are_gaps(read):
    cells = {1: "T", 2: "M", 3: "-9999", 4: "", 6: "0.5"}
    rain = read(["date,rain (in)", *(f"2001-01-0{day},{cell}" for day, cell in cells.items())])
    np.testing.assert_array_equal(rain, [0, NAN, NAN, NAN, NAN, 0.5])


@pytest.mark.parametrize(
    ("header", "cells", "unit"),
    [
        ("tmax (degF),tmin (°F)", "68,32", None),
        ("TMAX,TMIN,TAVG", "200,0,999", "0.1 degC"),
        ("tmean (degrees C)", "10", None),
        ("temperature_K", "283.15", None),
    ],
)
def test_mean_temperature(read, header, cells, unit):
    values = read([f"date,{header}", f"2001-01-01,{cells}"], "temperature", unit=unit)
    assert values.tolist() == pytest.approx([10])


def test_hourly_temperature_is_averaged_over_whole_days_only(read):
    hours = pd.date_range("2001-01-01", periods=40, freq="h")
    values = read(["time,temp (C)", *(f"{at},{at.hour}" for at in hours)], "temperature")
    np.testing.assert_array_equal(values, [11.5, NAN])


def test_short_steps_and_rates_are_totalled_by_the_hour_in_which_they_start(read):
    ends = pd.date_range("2001-01-01 00:15", periods=7, freq="15min")
    rain = read(["time,rain (in/hr)", *(f"{at},0.4" for at in ends)], stamps="end")
    np.testing.assert_allclose(rain, [0.4, NAN])
    assert rain.index.equals(pd.date_range("2001-01-01", periods=2, freq="h"))


CDO = [
    '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES"',
    '"USW001","AIRPORT, VA US","2001-01-01","0.30",",,W,2400"',
    '"USW001","AIRPORT, VA US","2001-01-02","9.99",",X,W,2400"',
    '"USW001","AIRPORT, VA US","2001-01-03","0.00","T,,W,2400"',
    '"USC002","FARM, MD US","2001-01-01","0.70",",,7,0700"',
]


def test_climate_data_online_daily(read):
    np.testing.assert_array_equal(read(CDO, unit="in", station="usw001"), [0.3, NAN, 0])


def dly(element, month, cells):
    days = calendar.monthrange(2001, month)[1]
    fields = [cells.get(day, "    0  7") if day <= days else "-9999   " for day in range(1, 32)]
    return f"USC000000012001{month:02}{element}{''.join(fields)}"


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_ghcn_daily(read, encoding):
    lines = [
        dly("PRCP", 2, {1: "  254  7", 2: "-9999   ", 3: " 5000 G7", 4: "    0P 7"}),
        dly("TMAX", 2, {1: "  150  7"}),
        dly("TMIN", 2, {1: "  -50  7", 2: "-9999   "}),
        dly("PRCP", 4, {30: "  127  7"}),
    ]
    rain = read(lines, encoding=encoding)
    assert wet(rain) == {"02-01 00": 1, "04-30 00": 0.5}
    assert gap(rain) == ("02-02 00", "03-31 00", 2 + 31)
    assert "1 value from 2001-02-04 on had no report, and NOAA presumes" in read.warnings[1]
    np.testing.assert_allclose(read(lines, "temperature")[:3], [5, NAN, 0])


def wet_hours(*entries):
    head = ["STATION     DATE           HPCP     Measurement Flag Quality Flag"]
    head += ["----------- -------------- -------- ---------------- ------------"]
    cells = [[*entry.split("|"), "", ""] for entry in entries]
    return head + [f"COOP:000001 2001{at} {n:8} {flag:16} {q}" for at, n, flag, q, *_ in cells]


def test_wet_hours_are_stamped_at_their_end_and_the_rest_of_the_month_is_dry(read):
    lines = wet_hours("0101 01:00|0.00|g", "0110 22:00|0.10", "0201 00:00|0.20", "0301 01:00|0.3")
    rain = read(lines, unit="in")
    assert wet(rain) == {"01-10 21": 0.1, "01-31 23": 0.2, "03-01 00": 0.3}
    assert gap(rain) == ("02-01 00", "02-28 23", 28 * 24)  # a month with no entry is not dry
    assert rain.index[-1] == pd.Timestamp("2001-03-31 23:00")


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        (["0105 03:00|999.99|[", "0106 03:00|999.99|]"], ("01-05 02", "01-06 02", 25)),
        (["0105 03:00|999.99|{", "0105 05:00|999.99|}"], ("01-05 02", "01-05 04", 3)),
        (["0105 03:00|999.99|a", "0105 09:00|1.20|A"], ("01-05 02", "01-05 08", 7)),
        (["0131 01:00|999.99|["], ("01-31 00", "01-31 23", 24)),
        (["0101 06:00|999.99|]"], ("01-01 00", "01-01 05", 6)),
        (["0105 03:00|7.00||Q"], ("01-05 02", "01-05 02", 1)),
    ],
)
def test_flagged_hours_are_gaps(read, entries, expected):
    rain = read(wet_hours("0101 01:00|0.00|g", *entries), unit="in")
    assert gap(rain) == expected
    assert rain.sum() == 0


def test_a_user_s_own_column_named_hpcp_keeps_its_gaps_and_its_stamps(read):
    rain = read(["time,HPCP (in)", *(f"2001-01-01 0{hour}:00,0.1" for hour in (0, 1, 3))])
    np.testing.assert_array_equal(rain, [0.1, 0.1, NAN, 0.1])
    assert rain.index[0].hour == 0


def test_wet_days_leave_out_the_daily_total(read):
    names = [f"HOUR{hour:02}" for hour in range(1, 25)] + [" TOTAL"]
    head = "COOPID CD ELEM UN YEAR MO DA" + "".join(f" TIME {name} F F" for name in names)
    rule = "------ -- ---- -- ---- -- --" + " ---- ------ - -" * 25

    def row(day, hundredths):
        cells = (f" {hour:02}00  {hundredths.get(hour, 0):05}    " for hour in range(1, 26))
        return f"000001 01 HPCP HI 2001 01 {day:02}{''.join(cells)}"

    rain = read([head, rule, row(1, {}), row(6, {1: 5, 24: 10, 25: 15}), row(9, {2: 99999})])
    assert wet(rain) == {"01-06 00": 0.05, "01-06 23": 0.1}
    assert gap(rain) == ("01-09 01", "01-09 01", 1)


def test_hourly_precipitation_version_2_does_not_leave_out_dry_days(read):
    head = "STATION,DATE," + ",".join(f"HR{h:02}Val,HR{h:02}MF,HR{h:02}QF" for h in range(24))

    def row(day, cells):
        return f"USC1,2001-01-0{day}," + ",".join(cells.get(hour, "0,,") for hour in range(24))

    rain = read([head, row(1, {0: "12,,", 23: "-9999,,"}), row(3, {0: "90,A,", 1: "800,,X"})])
    assert wet(rain) == {"01-01 00": 0.12}
    assert gap(rain) == ("01-01 23", "01-03 01", 27)


def test_wdm(tmp_path):
    days = pd.date_range("2001-01-01", periods=3)
    path = write_wdm(
        tmp_path / "met.wdm",
        DataSet.of(1, pd.Series([0.5, NAN, 0.25], days), "PREC"),
        DataSet.of(2, pd.Series(68.0, days), "TMAX"),
        DataSet.of(3, pd.Series(32.0, days), "TMIN"),
    )
    np.testing.assert_array_equal(read_weather(path, "rain", series=1, unit="in"), [0.5, NAN, 0.25])
    np.testing.assert_allclose(read_weather(path, "temperature", series=[2, 3], unit="degF"), 10)
    with recording() as record:
        read_weather(path, "pet", series=1, unit="in")
    assert "(PREC) is used as pet" in record.warnings[0]
    with pytest.raises(InputError, match="does not state the unit"):
        read_weather(path, "rain", series=1)
    with pytest.raises(InputError, match="DSN"):
        read_weather(path, "rain", unit="in")


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["date,rain", "2001-01-01,1"], {}, "does not state the unit"),
        (wet_hours("0101 01:00|0.00|g"), {}, "does not state the unit"),
        (["date,rain (mm)", "2001-01-01,1"], {"unit": "in"}, "is 'mm', but 'in'"),
        (["date,rain", "2001-01-01,1"], {"unit": "cfs"}, "not a unit of rain"),
        (["date,rain (in)", "2001-01-01,131"], {}, "131 in on 2001-01-01 is not possible"),
        (["date,rain (in)", "2001-01-01,-1"], {}, "not possible"),
        (["date,temp (C)", "2001-01-01,75"], {"variable": "temperature"}, "not possible"),
        (
            ["date,tmax (C)", "2001-01-01,5"],
            {"variable": "temperature"},
            "no column was recognized",
        ),
        (["date,rain (in),prcp (in)", "2001-01-01,1,1"], {}, "could be in any of"),
        (["date,rain (in)", "2001-01-01,1", "2001-02-01,1"], {}, "step is 1 month"),
        (["date,rain (in)", "1001-01-01,1", "2001-01-01,1", "2001-01-02,1"], {}, "mistyped"),
        (CDO, {"unit": "in"}, "several stations"),
        (CDO, {"unit": "in", "station": "USW002"}, "no station 'USW002'"),
        (["STATION,DATE,HPCP", "COOP:1,20010101 01:00,999.99"], {"unit": "in"}, "flags"),
        ([dly("PRCP", 1, {})[:200]], {}, "line 1.*269"),
        ([dly("PRCP", 1, {}), dly("PRCP", 1, {})], {}, "line 2.*second"),
        ([dly("PRCP", 1, {2: "  1x   7"})], {}, "day 2 is not a number"),
        ([dly("TMAX", 1, {})], {}, "no column was recognized as rain"),
        ([dly("PRCP", 1, {})], {"sheet": "Rain"}, "not a workbook"),
    ],
)
def test_refusals(read, lines, options, message):
    with pytest.raises(InputError, match=message):
        read(lines, **options)


def test_real_wet_days_add_up_to_noaa_s_daily_totals(reference):
    path = reference / "data" / "weather" / "sta310301.dat"
    rows = [line.split() for line in path.read_text("utf-8").splitlines()[2:]]
    totals = {pd.Timestamp("-".join(row[4:7])): int(row[-1]) / 100 for row in rows}
    daily = read_weather(path, "rain").resample("D").sum(min_count=24)
    np.testing.assert_allclose(daily, pd.Series(totals).reindex(daily.index, fill_value=0))


def test_real_wet_hours(reference):
    path = reference / "data" / "weather" / "ncdc_format_new.dat"
    total = sum(float(line.split()[3]) for line in path.read_text("utf-8").splitlines()[2:])
    assert read_weather(path, "rain", unit="in").sum(skipna=False) == pytest.approx(total)


def test_real_hourly_file_has_a_tenth_of_its_hours_missing(reference):
    path = reference / "data" / "weather" / "USC00180700_beltsville_hourly.csv"
    with recording():
        rain = read_weather(path, "rain")
    assert np.isnan(rain["1986-11-30 23:00"])  # 6.2 inches, at the end of a gap
    assert rain["1948-05-03 00:00"] == pytest.approx(0.53)
    assert rain["2001":"2012"].isna().mean() == pytest.approx(0.10, abs=0.01)


def test_real_ghcn_file(reference):
    values = read_weather(reference / "data" / "weather" / "USC00411885.dly", "temperature")
    np.testing.assert_allclose(values["1912-01-25":"1912-01-26"], [NAN, (22.2 + 14.4) / 2])


def test_without_flags_rain_that_ends_a_gap_may_be_its_total(read):
    hours = [7, 0, -9999, -9999, 310, 5, -9999, 0, 2, *[0] * 15]
    head = "STATION,DATE," + ",".join(f"HR{hour:02}Val" for hour in range(24))
    rain = read([head, "USC1,2001-01-01," + ",".join(map(str, hours))])
    assert wet(rain) == {"01-01 00": 0.07, "01-01 05": 0.05, "01-01 08": 0.02}
    assert gap(rain) == ("01-01 02", "01-01 06", 4)
    assert "a gap of 1 more hour" in read.warnings[0]


def test_noaas_code_for_no_value_is_not_a_meter_of_rain(read):
    rain = read(["date,rain (mm)", "2001-01-01,25.4", "2001-01-02,999.99"])
    np.testing.assert_allclose(rain, [1, NAN])


def test_a_high_alone_is_not_the_mean_temperature(read, tmp_path):
    lines = ["date,tmax (degC),tmin (degC)", "2001-01-01,20,10"]
    read(lines, "temperature", series=["tmax", "tmin"])
    assert not read.warnings
    read(lines, "temperature", series="TMAX")
    assert "labeled as a high or a low" in read.warnings[0]
    highs = pd.Series(68.0, pd.date_range("2001-01-01", periods=3))
    path = write_wdm(tmp_path / "met.wdm", DataSet.of(2, highs, "TMAX"))
    with recording() as record:
        read_weather(path, "temperature", series=2, unit="degF")
    assert "labeled as a high or a low" in record.warnings[0]

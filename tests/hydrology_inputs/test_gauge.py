import numpy as np
import pandas as pd
import pytest

from hydrology_inputs.gauge import read_gauge
from stpm import InputError
from stpm.support.provenance import recording

CFS_PER_CMS = 35.314667


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        path = tmp_path / "gauge.txt"
        path.write_text("\n".join(lines) + "\n")
        return path

    return save


def rdb(columns, *rows):
    header = ["agency_cd", "site_no", "datetime", *columns.split()]
    widths = ["5s", "15s", "20d", *["14n"] * len(columns.split())]
    body = ["USGS\t01234567\t" + row.replace("|", "\t") for row in rows]
    return [
        "# A remark, with commas, and 'quotes'",
        "#",
        "\t".join(header),
        "\t".join(widths),
        *body,
    ]


def test_daily_rdb_finds_mean_discharge_and_leaves_gaps(saved):
    lines = rdb(
        "7_00065_00003 8_00060_00001 9_00060_00003 9_00060_00003_cd",
        "2020-01-01|3.1|99|10.5|A",
        "2020-01-02|3.2||Ice|A",
        "2020-01-03|3.2|||",
        "2020-01-05|3.2|0|ZFl|A",
        "2020-01-06|3.2|99|7|P",
    )
    with recording() as record:
        flow = read_gauge(saved(*lines))
    np.testing.assert_array_equal(flow, [10.5, np.nan, np.nan, np.nan, 0, 7])
    assert flow.index.equals(pd.date_range("2020-01-01", "2020-01-06"))
    assert "1 value from 2020-01-06" in record.warnings[0]


def test_readings_are_weighted_by_time_and_not_by_count(saved):
    # Flat at 10 cfs but for a triangle 60 cfs high and 2 h wide, read every 15 minutes.
    hours = sorted({*range(25), *np.arange(10, 12, 0.25)})
    stamps = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, unit="h")
    flows = np.interp(hours, [10, 11, 12], [10, 70, 10])
    flow = read_gauge(saved("time,flow (cfs)", *map("{},{}".format, stamps, flows)))
    assert flow.iloc[0] == pytest.approx(10 + 60 / 24)
    assert np.isnan(flow.iloc[1])  # one reading at midnight is not a day


def test_a_long_silence_makes_the_day_a_gap(saved):
    stamps = pd.date_range("2020-01-01", periods=72, freq="h").delete([3, 30, 31, 32])
    flow = read_gauge(saved("time,flow (cfs)", *(f"{stamp},4" for stamp in stamps)))
    np.testing.assert_allclose(flow, [4, np.nan, 4])


def test_days_are_in_standard_time_across_the_clock_change(saved):
    standard = pd.date_range("2020-10-31", periods=49, freq="h")
    summer = standard < "2020-11-01 01:00"
    clock = standard + pd.to_timedelta(summer.astype(int), unit="h")
    rows = [
        f"{stamp:%Y-%m-%d %H:%M}|{'EDT' if dst else 'EST'}|{hour}"
        for hour, (stamp, dst) in enumerate(zip(clock, summer, strict=True))
    ]
    np.testing.assert_allclose(read_gauge(saved(*rdb("tz_cd 2_00060", *rows)))[:2], [12, 36])


def test_water_data_api_download(saved):
    path = saved(
        "monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure",
        "USGS-01,00060,00003,2020-01-02,8,ft^3/s",
        "USGS-01,00065,00003,2020-01-02,1.5,ft",
        "USGS-01,00060,00001,2020-01-01,30,ft^3/s",
        "USGS-01,00060,00003,2020-01-01,9,ft^3/s",
    )
    assert read_gauge(path).tolist() == [9, 8]


@pytest.mark.parametrize(
    ("header", "unit", "expected"),
    [
        ("Q_cfs", None, 2),
        ("cfs", None, 2),
        ("Flow (m3/s)", None, 2 * CFS_PER_CMS),
        ("Weir 4 [cms]", "m3/s", 2 * CFS_PER_CMS),
        ("flow", "MGD", 2 * 1.547229),
        ('"Discharge, cubic feet per second"', None, 2),
    ],
)
def test_units(saved, header, unit, expected):
    flow = read_gauge(saved(f"date,{header}", "2020-01-01,2", "2020-01-02,-999999"), unit=unit)
    np.testing.assert_allclose(flow, [expected, np.nan], rtol=1e-6)  # seven digits above


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["date,flow", "2020-01-01,2"], {}, "does not state the unit"),
        (["date,flow (cfs)", "2020-01-01,2"], {"unit": "cms"}, "is 'cfs', but 'cms'"),
        (["date,flow (cfs)", "2020-01-01,-2"], {}, "row 2.*negative"),
        (["date,flow (cfs)", "2020-01-01,high"], {}, "'high' is not a number"),
        (["date,flow (cfs)", "2020-01-01,Ice"], {}, "no flow in it"),
        (["date,flow (cfs)", "2020-01-01,2", "2020-02-01,3"], {}, "step is 1 month"),
        (["date,flow (cfs)"], {}, "no rows"),
        (["date,flow (cfs)", "2020-01-01,2", "2020-01-01,3"], {}, "row 3.*same date"),
        (["date,flow (cfs)", "1020-01-01,2", "2020-01-01,3"], {}, "mistyped year"),
        (["site_no,date,Q_cfs", "1,2020-01-01,2", "2,2020-01-02,3"], {}, "several stations"),
        (["date,flow (cfs),Q_cfs", "2020-01-01,2,3"], {}, "could be in any of"),
        (["date,flow (cfs)", "2020-01-01,2"], {"column": "flwo"}, "no column 'flwo'"),
        (rdb("1_00065_00003", "2020-01-01|3"), {}, "download discharge"),
        (rdb("1_00060_00003 2_00060_00003", "2020-01-01|3|4"), {}, "could be in any of"),
    ],
)
def test_refusals(saved, lines, options, message):
    with pytest.raises(InputError, match=message):
        read_gauge(saved(*lines), **options)


def test_a_column_can_be_named(saved):
    path = saved("date,upper (cfs),lower (cfs)", "2020-01-01,2,3")
    assert read_gauge(path, column="Lower").tolist() == [3]


@pytest.mark.parametrize("name", ["03335000_dv.txt", "03298500_dv.txt"])
def test_real_daily_files_agree_with_a_plain_read(reference, name):
    path = reference / "data" / "flow" / name
    plain = pd.read_csv(path, sep="\t", comment="#", index_col="datetime").iloc[1:, 2]
    with recording():
        flow = read_gauge(path)
    assert flow.dropna().tolist() == pd.to_numeric(plain, errors="coerce").dropna().tolist()


def test_real_instantaneous_file_is_near_the_mean_of_its_readings(reference):
    path = reference / "data" / "flow" / "03287500_uv.txt"
    plain = pd.read_csv(path, sep="\t", comment="#", index_col="datetime").iloc[1:]["02_00060"]
    with recording():
        flow = read_gauge(path)
    # The trapezoid rule differs from a plain mean by 1/192 of the day's change in flow.
    assert flow["2014-01-01"] == pytest.approx(plain.iloc[:96].astype(float).mean(), rel=2e-3)


@pytest.mark.parametrize(("header", "gap"), [("date", " "), ("date,time", ",")])
def test_a_daily_mean_stamped_at_hour_24_keeps_its_date(saved, header, gap):
    rows = [f"2001-01-0{day}{gap}24:00,{day}" for day in (1, 2)]
    flow = read_gauge(saved(f"{header},flow (cfs)", *rows))
    assert dict(zip(flow.index.day, flow, strict=True)) == {1: 1, 2: 2}


@pytest.mark.parametrize("header", ["stage (ft)", "P_in"])
def test_a_lone_column_of_stage_or_rain_is_not_flow(saved, header):
    with pytest.raises(InputError, match="was recognized as flow"):
        read_gauge(saved(f"date,{header}", "2001-01-01,1"), unit="cfs")


def test_daily_extremes_are_not_taken_for_means(saved):
    path = saved("date,statistic,flow (cfs)", "2020-01-01,Maximum,20", "2020-01-02,Maximum,30")
    with pytest.raises(InputError, match="'Maximum', not a mean"):
        read_gauge(path)

import dataclasses
import inspect
import json

import numpy as np
import pytest

from hydrology_inputs import read_gauge, read_hydrology, read_overflows, read_rain
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.weather import read_weather
from stpm import InputError
from stpm.support.provenance import recording
from tributaries.study.schema import SeriesKeys

NAN = np.nan
METEO = [
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
    "39.0,-77.0,61.0,-18000,America/New_York,EST",
    "",
]
LCD = "STATION,DATE,REPORT_TYPE,HourlyPrecipitation,HourlyDryBulbTemperature,DailyPrecipitation"


def days(header, *cells):
    return [header, *(f"2020-01-{day:02},{cell}" for day, cell in enumerate(cells, 1))]


def test_a_study_and_every_reader_take_the_same_keys():
    keys = {each.name for each in dataclasses.fields(SeriesOptions)}
    assert set(SeriesKeys.model_fields) == keys
    for reader in (read_rain, read_hydrology, read_overflows, read_weather):
        assert keys <= set(inspect.signature(reader).parameters)
    assert keys - set(inspect.signature(read_gauge).parameters) == {"stamps", "wet_only"}


def test_weather_and_overflow_rain_are_read_alike(run):
    lines = days("date,precipitation (mm)", 25.4, "T")
    assert run(read_rain, lines).tolist() == run(read_weather, lines, "rain").tolist()
    assert run(read_rain, lines).tolist() == pytest.approx([1, 0])


@pytest.mark.parametrize(
    ("lines", "inches", "warning"),
    [
        (days("date,rain,units", "25.4,mm"), [1], ""),
        (days("date,rain,rain_unit,tavg,tavg_unit", "25.4,mm,3,C"), [1], ""),
        (days("# City yard; units: mm\ndate,rain", 25.4), [1], ""),
        (days("date,rain (in),flag", "1,", "0,Missing"), [1, NAN], "They count as gaps"),
        (days("date,rain (in),rain_qc", "1,OK", "2,frozen"), [1, 2], "with 'frozen'"),
        (days("date,rain (in),tmax,tmax_flag", "1,3,bad"), [1], ""),
        (days("date,rain (in),multiplier", "1,2"), [1], "'multiplier' is not used"),
        (days("date,rain (in),rain corrected", "1,2"), [1], "'rain corrected' is not used"),
        (days("DATE,PRCP (in),PRCP_ATTRIBUTES", "1,G", "0,I"), [1, NAN], "no report of the amount"),
        (days("DATE,PRCP (in),PRCP_ATTRIBUTES", '0,"P,,0,0700"'), [0], "presumes no rain"),
        (days("DATE,PRCP (in),MDPR", ",", ",3", "0,"), [NAN, NAN, 0], "over several days"),
        (days("datetime,1_00045_00006,1_00060_00003", "0.1,50"), [0.1], ""),
        (days("date,element,value,unit", "PRCP,25.4,mm", "TMAX,3,degC"), [1], ""),
        (days("DATE,STATION,PRCP,FRSHTT", "1,0.5,0", "1,99.99,0"), [0.5, NAN], ""),
    ],
)
def test_what_a_file_says_about_its_rain(run, lines, inches, warning):
    np.testing.assert_allclose(run(read_weather, lines, "rain"), inches)
    assert warning in run.warnings if warning else not run.warnings


@pytest.mark.parametrize(
    ("lines", "cfs"),
    [
        (days("Date,ID,PARAM,Value,SYM", "A,1,0.5,", "A,2,7.2,"), [17.6573]),
        (days("Date,agency_cd,site_no,Flow,Flow_cd", "USGS,1,5,A", "USGS,1,NA,A"), [5, NAN]),
        (days("Date,X_.Dam._00060_00003,X_00065_00003", "5,2"), [5]),
        (days("datetime,1_00060_00003", 5, "Nd", 7), [5, NAN, 7]),
        (days("time,parameter_code,statistic_id,value", "60,3,5", "65,3,2"), [5]),
        (days("date,variable,value", "stage (ft),2", "Discharge (cfs),5"), [5]),
        (
            ['{"features":[{"properties":{"time":"2021-01-01","value":"10","unit":"ft^3/s"}}]}'],
            [10],
        ),
    ],
)
def test_the_flow_is_told_from_all_else(run, lines, cfs):
    np.testing.assert_allclose(run(read_gauge, lines), cfs, rtol=1e-5)  # six digits above


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (days("Datetime,USGS-09999999-00065", 3.1), "was recognized as flow"),
        (days("Date,00010_Mean", 3.1), "was recognized as flow"),
        (days("Date,Gage height", 3.1), "was recognized as flow"),
        (days("Date,ID,PARAM,Value", "A,2,7.2"), "was recognized as flow"),
        (days("time,parameter_code,statistic_id,value", "00060,00001,5"), "recognized as flow"),
        (days("date,value,unit", "3.1,ft"), "'ft' is not a unit of flow"),
        (days("date,flow (cfs),unit", "3.1,m3/s"), "both 'cfs' and 'm3/s'"),
        (['{"features": [{"properties": {"time": "2021-01'], "not complete JSON"),
        (['{"features": [], "links": [{"rel": "next"}]}'], "only one page"),
        (['{"features": [],}'], "not valid JSON"),
        (['{"features": []}'], "has no values"),
        (['{"error": true, "reason": "No such place"}'], "whether the service sent an error"),
    ],
)
def test_a_gauge_file_that_has_no_flow(run, lines, message):
    with pytest.raises(InputError, match=message):
        run(read_gauge, lines, unit="cfs")


def test_one_of_several_gauges(run):
    lines = ["monitoring_location_id,time,00060", "USGS-01,2020-01-01,1", "USGS-02,2020-01-01,2"]
    assert run(read_gauge, lines, station="02").tolist() == [2]


def test_daymet_s_leap_years_are_made_whole(run):
    lines = [
        "year,yday,prcp (mm/day),tmax (deg c),tmin (deg c)",
        "2020,365,25.4,8,2",
        "2021,1,0,3,1",
    ]
    assert run(read_weather, lines, "rain").tolist() == pytest.approx([1, 0, 0])
    assert run(read_weather, lines, "temperature").tolist() == [5, 5, 2]
    assert "no December 31 in 1 leap year" in run.warnings


def test_open_meteo_with_hours_and_days(run):
    hours = [f"2020-01-01T0{hour}:00,25.4" for hour in (1, 2)]
    daily = days("time,temperature_2m_max (°F),temperature_2m_min (°F)", "68,32", "50,32")
    lines = [*METEO, "time,precipitation (mm)", *hours, "", *daily]
    assert run(read_weather, lines, "rain").index.hour.tolist() == [0, 1]
    assert run(read_weather, lines, "temperature").tolist() == pytest.approx([10, 5])


def test_open_meteo_s_offset_is_not_guessed_at(run):
    lines = [METEO[0], METEO[1].replace("-18000", "-1.8E4"), "time,rain (mm)", "2020-01-01T01:00,1"]
    with pytest.raises(InputError, match="utc_offset_seconds"):
        run(read_weather, lines, "rain")


def test_an_airport_s_special_reports_and_daily_summaries_do_not_count_again(run):
    reports = ["00:00,SOD,,,7.6", "00:20,FM-16,2.5,,", "00:51,FM-15,5.1,,", "01:51,FM-15,2.5s,,"]
    reports += ["01:00,FM-12,30.0,,", "02:51,FM-15,Ts,,", "03:51,FM-15,,,", "04:51,FM-15,0,,"]
    rain = run(read_weather, [LCD, *(f"USW1,2023-01-01T{each}" for each in reports)], "rain")
    np.testing.assert_allclose(25.4 * rain, [5.1, 2.5, 0, NAN, 0])
    assert "2 values from 2023-01-01 on had NOAA's mark for a suspect value" in run.warnings


@pytest.mark.parametrize(
    ("header", "line"),
    [
        (LCD, "72405013743,{},FM-15,,50,"),
        (LCD, "USW00013743,{},FM-15,,10.0,"),
        ("station,valid,tmpf,p01i", "DCA,{},50.00,M"),
        ("station,valid,tmpc", "DCA,{},10"),
    ],
)
def test_an_airport_s_temperature(run, header, line):
    times = [f"{hour:02}:52" for hour in range(24) if hour != 9] + ["13:10"]
    lines = [header, *(line.format(f"2023-01-01 {each}") for each in times)]
    assert run(read_weather, lines, "temperature").tolist() == pytest.approx([10])


def test_nldas_names_its_variable_in_the_title(run):
    lines = ["param_short_name=TMP2m", "unit=K", "Date&Time   Data"]
    lines += [f"2021-07-01T{hour:02}:00:00\t283.15" for hour in range(24)]
    assert run(read_weather, lines, "temperature").tolist() == pytest.approx([10])
    with pytest.raises(InputError, match="no column was recognized as rain"):
        run(read_weather, lines, "rain")


def test_a_swmm_rain_file(run):
    lines = ["G1  2021  1  4  7  0  0.4", "G1  2021  1  4  7  15  0.4", "G2  2021  1  4  7  0  9"]
    assert run(read_rain, lines, station="G1", unit="in/hr").sum() == pytest.approx(0.2)
    for reader in (read_rain, lambda path, **keys: read_weather(path, "rain", **keys)):
        with pytest.raises(InputError, match="does not state the unit"):
            run(reader, lines, station="G1")
    with pytest.raises(InputError, match="line 4: the line is not a SWMM station"):
        run(read_rain, [*lines, "G2  2021  1"], unit="in")


def test_real_downloads(reference):
    services, usgs = reference / "data/services", reference / "data/flow/03287500_uv.txt"
    rows = [line.split("\t") for line in usgs.read_text("utf-8").splitlines() if line[:4] == "USGS"]
    reply = json.loads((services / "usgs_daily.json").read_text("utf-8"))
    with recording():
        daymet = read_weather(services / "daymet_single_pixel.csv", "rain")
        flow = read_gauge(services / "usgs_daily.json").dropna()
        rain = read_weather(usgs, "rain")
    assert 25.4 * daymet["2025-07-04"] == pytest.approx(9.04)
    assert flow.tolist() == [float(each["properties"]["value"]) for each in reply["features"]]
    measured = rain.sum() + sum(rain.attrs.get("partly_measured_in", {}).values())
    assert measured == pytest.approx(sum(float(row[10] or 0) for row in rows))

"""One record of rain, written in every layout, step and time zone, gives the same daily totals."""

import json
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hydrology_inputs import read_rain
from hydrology_inputs.timeseries.layouts import LAYOUTS
from hydrology_inputs.timeseries.unpack import read_tables
from hydrology_inputs.weather import read_weather
from stpm.support.provenance import recording
from stpm.support.tables.layouts import layout_of
from validation.hspf_files import DataSet, write_pltgen, write_wdm

HOURS_BEHIND = {"America/New_York": 5, "America/Chicago": 6, "America/Phoenix": 7, "US/Pacific": 8}
DAYS = 6  # the first and last are a margin, which a change of zone cuts into


class Record(NamedTuple):
    tips: pd.DatetimeIndex
    """When each hundredth of an inch fell, in local standard time."""
    days: pd.DatetimeIndex
    zone: str

    @classmethod
    def drawn(cls, seed, first_day, zone):
        random, days = np.random.default_rng(seed), pd.date_range(first_day, periods=DAYS)
        storms = random.integers(0, DAYS * 86_400 - 14_400, 9)
        seconds = (storms[:, None] + random.integers(0, 14_400, (9, 25))).ravel()
        # No tip is on the minute, where it could belong to either of two steps.
        return cls(days[0] + pd.to_timedelta(np.unique(seconds | 1), unit="s"), days, zone)

    def inches(self, step):
        starts = pd.date_range(self.days[0], self.days[-1] + pd.Timedelta(days=1), freq=step)[:-1]
        return self.tips.floor(step).value_counts().reindex(starts, fill_value=0) / 100

    def ends(self, step):
        return self.inches(step).shift(freq=step)

    def utc(self, values):
        return values.shift(HOURS_BEHIND[self.zone], freq="h")

    def local(self, values):
        return self.utc(values).tz_localize("UTC").tz_convert(self.zone)


def rows(header, values, line):
    return [header, *(line.format(t=t, v=v, mm=25.4 * v) for t, v in values.items())]


def plain(values, header="time,rain (in)", time="%Y-%m-%d %H:%M:%S"):
    return rows(header, values, f"{{t:{time}}},{{v}}")


def wet(values):
    """Leave out the dry steps, but for the first and last, which show the record's length."""
    return values[(values > 0) | values.index.isin(values.index[[0, -1]])]


def changing(r, steps, read="inches"):
    """Each day is kept at the next of these steps."""
    parts = [
        r.inches(steps[at * len(steps) // DAYS])[str(day.date()) : str(day.date())]
        for at, day in enumerate(r.days)
    ]
    if read == "ends":
        parts = [each.shift(freq=each.index[1] - each.index[0]) for each in parts]
    return pd.concat(parts)


def rates(r):
    values = changing(r, ["h", "5min"])
    hours = values.index.to_series().diff().shift(-1).ffill() / pd.Timedelta(hours=1)
    return plain(values / hours, "time,rain (in/hr)")


def tip_log(r, step="s"):
    tips = pd.Series(0.01, r.tips.floor(step))
    return pd.concat(
        [r.inches("h").iloc[:1] * 0, tips, pd.Series(0.0, r.days[-1:] + pd.Timedelta("1439min"))]
    )


def airport(r):
    """Routine reports at minute 53, and special ones that repeat part of the hour's rain."""
    hourly = r.inches("h")
    return pd.concat(
        [hourly.shift(53, "min"), hourly[hourly > 0.02].shift(21, "min") - 0.01]
    ).sort_index()


def lcd(r, station, cell):
    head = "STATION,DATE,REPORT_TYPE,HourlyPrecipitation,DailyPrecipitation"
    days = rows("", r.inches("D"), f"{station},{{t:%Y-%m-%d}}T23:59:00,SOD  ,,{cell}")[1:]
    return rows(head, airport(r), f"{station},{{t:%Y-%m-%dT%H:%M:%S}},FM-15,{cell},") + days


def open_meteo(r, as_json):
    # It keeps one offset throughout: that of the day of the download, here a summer one.
    offset = -3600 * (HOURS_BEHIND[r.zone] - (r.zone != "America/Phoenix"))
    values = r.utc(r.ends("h")).shift(offset, freq="s")
    if as_json:
        hourly = {
            "time": list(values.index.strftime("%Y-%m-%dT%H:%M")),
            "precipitation": list(values),
        }
        units = {"time": "iso8601", "precipitation": "inch"}
        reply = {"utc_offset_seconds": offset, "timezone": r.zone, "hourly_units": units}
        return [json.dumps({**reply, "hourly": hourly})]
    return [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        f"39.0,-77.0,61.0,{offset},{r.zone},GMT{offset // 3600}",
        "",
        *rows("time,rain (mm),precipitation (mm)", values, "{t:%Y-%m-%dT%H:%M},0,{mm}"),
    ]


def water_data(r):
    shared = {"parameter_code": "00045", "statistic_id": "00011", "unit_of_measure": "in"}
    values = r.utc(r.ends("15min")).tz_localize("UTC")[::-1]
    records = [{**shared, "time": t.isoformat(), "value": str(v)} for t, v in values.items()]
    return [json.dumps({"features": [{"properties": each} for each in records]})]


def water_services(r):
    values = [{"dateTime": t.isoformat(), "value": str(v)} for t, v in r.local(r.ends("h")).items()]
    standard = "ECMP"[HOURS_BEHIND[r.zone] - 5] + "ST"
    series = {
        "name": "USGS:01234567:00045:00000",
        "sourceInfo": {"timeZoneInfo": {"defaultTimeZone": {"zoneAbbreviation": standard}}},
        "variable": {"unit": {"unitCode": "in"}},
        "values": [{"value": values}],
    }
    return [json.dumps({"value": {"timeSeries": [series]}})]


def ghcn(r):
    lines = []
    for (year, month), held in r.inches("D").groupby([r.days.year, r.days.month]):
        tenths = {day.day: f"{round(254 * inches):5}  7" for day, inches in held.items()}
        cells = [tenths.get(day, "-9999   ") for day in range(1, 32)]
        lines.append(f"USC00000001{year}{month:02}PRCP{''.join(cells)}")
    return lines


def by_day(r, header, line, cell):
    hundredths = (100 * r.inches("h")).round().astype(int).to_numpy().reshape(-1, 24)
    return header + [
        line.format(t=day) + "".join(cell.format(h=h + 1, v=v) for h, v in enumerate(hours))
        for day, hours in zip(r.days, hundredths, strict=True)
    ]


def cdo_hourly(r):
    values = r.ends("h")
    listed = values[(values > 0) | (values.index.hour == 1)]
    return rows("STATION,DATE,HPCP", listed, "COOP:1,{t:%Y%m%d %H:%M},{v}")


def ghcn_hourly(r):
    head = "STATION|DATE|precipitation|precipitation_Quality_Code|precipitation_Report_Type"
    return rows(head, r.utc(airport(r)), "USW1|{t:%Y-%m-%dT%H:%M:%S}|{mm}|5|FM15")


def uscrn(values, time, before, after):
    """Only the local time and the rain are real. The other cells are counted, not read."""
    return rows("", values, f"03047 {time}{' 7' * before} {{mm}}{' 7' * after}")[1:]


def power(values, unit, zone, header, time):
    title = f"-BEGIN HEADER-\nNASA/POWER Data\nDates (month/day/year): all in {zone}\n"
    legend = f"T2M  Temperature (C)\nPRECTOTCORR  Precipitation Corrected ({unit})\n-END HEADER-\n"
    return rows(f"{title}{legend}{header},PRECTOTCORR", values, f"{{t:{time}}},{{mm}}")


def serials(values):
    days = (values.index - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    return rows("date,rain (in)", values.set_axis(days), "{t:.5f},{v}")


ZONE, WET, END, INCHES = {"time_zone": True}, {"wet_only": True}, {"stamps": "end"}, {"unit": "in"}
RDB = "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00045\t7_00045_cd\n5s\t15s\t20d\t6s\t14n\t10s"
FROM_R = '"","agency_cd","site_no","dateTime","Precip_Inst","Precip_Inst_cd","tz_cd"'
NLDAS = "param_short_name{0}Rainf\nunit{0}kg m-2\n\n"
DSI_3240 = [
    "COOPID CD ELEM UN YEAR MO DA" + "".join(f" TIME HOUR{h:02} F F" for h in range(1, 25)),
    "------ -- ---- -- ---- -- --" + " ---- ------ - -" * 24,
]
HPD = ["STATION,DATE" + "".join(f",HR{h:02}Val" for h in range(24))]
CRN_TIME = "19990101 0000 {t:%Y%m%d %H%M}"
CDEC = "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS"
AQUARIUS = (
    "# Time-series identifier: Precip Increm.Primary@A\n# Value units: in\n"
    "# Value parameter: Precip Increm\n# Interpolation type: Preceding Totals\n"
    "ISO 8601 UTC,Timestamp (UTC-04:00),Value,Approval Level,Grade,Qualifiers"
)
WISKI = "#stationparameter_name;Precip\n#ts_unitsymbol;mm\n#Timestamp;Value;Quality Code"
DAVIS = "\t\tTemp\t\tRain\tHeat\tIn\tISS\nDate\tTime\tOut\tRain\tRate\tD-D\tTemp\tRecept"
# fmt: off
WRITERS = {
    **{f"every {step}": (lambda r, step=step: plain(r.inches(step)), {})
       for step in ("5min", "15min", "h", "6h", "D")},
    "stamped at the end": (lambda r: plain(r.ends("15min")), END),
    "newest first": (lambda r: plain(r.inches("h")[::-1]), {}),
    "off the hour": (lambda r: plain(r.inches("h").shift(51, "min")), {}),
    "mixed steps": (lambda r: plain(changing(r, ["h", "15min", "5min"])), {}),
    "mixed steps, at the end": (lambda r: plain(changing(r, ["10min", "h"], "ends")), END),
    "daily, then hourly": (lambda r: plain(changing(r, ["D", "h"])), {}),
    "rates at mixed steps": (rates, {}),
    "wet steps": (lambda r: plain(wet(r.inches("15min"))), WET),
    "wet steps, at the end": (lambda r: plain(wet(r.ends("15min"))), WET | END),
    "wet rates": (lambda r: plain(wet(12 * r.inches("5min")), "time,rain (in/h)"), WET),
    "wet days": (lambda r: plain(wet(r.inches("D"))), WET),
    "tips": (lambda r: plain(tip_log(r)), WET),
    "tips to the minute": (lambda r: plain(tip_log(r, "min")), WET),
    "tips in UTC": (lambda r: plain(r.utc(tip_log(r)), "time (UTC),rain (in)"), WET | ZONE),
    "running total": (lambda r: plain(r.ends("h").cumsum(), "time,cumulative rain (in)"), {}),
    "date in parts": (lambda r: rows(
        "Year,Month,Day,Hour,Minute,P_mm", r.inches("30min"), "{t:%Y,%m,%d,%H,%M},{mm}"), {}),
    "hours 1 to 24": (lambda r: ["date,hour,rain (in)"] + [
        f"{t:%Y-%m-%d},{t.hour + 1},{v}" for t, v in r.inches("h").items()], {}),
    "day of year": (lambda r: plain(r.inches("h"), "year,doy,hhmm,rain (in)", "%Y,%j,%H%M"), {}),
    "month first": (lambda r: plain(r.inches("h"), "Date,Time,Rain (in)", "%m/%d/%Y,%I:%M %p"),
                    {"month_first": True}),
    "day first": (lambda r: plain(r.inches("D"), time="%d/%m/%Y"), {"month_first": False}),
    "Excel serials": (lambda r: serials(r.inches("15min")), {}),
    "footer": (lambda r: [*plain(r.inches("h")), "", "Total,2.25", "Provisional data"], {}),
    "UTC in each cell": (lambda r: plain(r.utc(r.inches("h")), time="%Y-%m-%dT%H:%MZ"), ZONE),
    "UTC in the header": (lambda r: plain(r.utc(r.inches("h")), "time_utc,rain (in)"), ZONE),
    "UTC in the title": (lambda r: ["# All times are GMT", *plain(r.utc(r.inches("h")))], ZONE),
    "UTC, unsaid": (lambda r: plain(r.utc(r.inches("h"))), ZONE | {"clock": "utc"}),
    "one offset in the header": (lambda r: plain(
        r.utc(r.inches("h")).shift(-4, "h"), '"Date Time, GMT-04:00",rain (in)'), ZONE),
    "offsets": (lambda r: plain(r.local(r.inches("h")), time="%Y-%m-%d %H:%M%z"), ZONE),
    "abbreviations": (lambda r: plain(r.local(r.inches("h")), time="%Y-%m-%d %H:%M %Z"), {}),
    "daylight time": (lambda r: plain(r.local(r.inches("15min"))), ZONE | {"clock": "daylight"}),
    "Daymet": (lambda r: rows(
        "Tile: 1\nyear,yday,prcp (mm/day)", r.inches("D"), "{t:%Y,%j},{mm}"), {}),
    "Mesonet ASOS": (lambda r: rows(
        "station,valid,p01i", r.utc(airport(r)), "DCA,{t:%Y-%m-%d %H:%M},{v:.2f}"), ZONE),
    "Mesonet hourly": (lambda r: rows(
        "station,network,valid,precip_in", r.local(r.inches("h")), "A,B,{t:%Y-%m-%d %H:%M},{v}"),
        ZONE | {"clock": "daylight"}),
    "Mesonet daily": (lambda r: rows(
        "station,day,max_temp_f,precip_in", r.inches("D"), "A,{t:%Y-%m-%d},None,{v}"), {}),
    "NLDAS-2 rod": (lambda r: [*rows(
        NLDAS.format("=") + "   Date&Time   Data", r.utc(r.ends("h")), " {t:%Y-%m-%d %H}Z  {mm:E}"),
        "   MEAN  0.1"], ZONE),
    "NLDAS-2 CSV": (lambda r: rows(
        NLDAS.format(",") + "Timestamp (UTC),Data", r.utc(r.ends("h")), "{t},{mm}"), ZONE),
    "Open-Meteo CSV": (lambda r: open_meteo(r, as_json=False), {}),
    "Open-Meteo JSON": (lambda r: open_meteo(r, as_json=True), {}),
    "LCD version 1": (lambda r: lcd(r, "72405013743", "{v:.2f}"), {}),
    "LCD version 2": (lambda r: lcd(r, "USW00013743", "{mm:.1f}"), {}),
    "GSOD": (lambda r: rows(
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES,FRSHTT", r.inches("D"), "1,{t:%Y-%m-%d},{v},G,0"), {}),
    "TOA5": (lambda r: rows(
        "TOA5,Site\nTIMESTAMP,RECORD,Rain\nTS,RN,in\n,,Tot", r.ends("15min"), "{t},1,{v}"), {}),
    "ISCO": (lambda r: rows(
        "Site Name,A\nIsco Quantity,Rainfall\nLabel,Rainfall\nUnits,in\nResolution,0.01\n",
        r.ends("15min"), "{t:%m/%d/%Y %I:%M:%S %p},{v}"), END | {"month_first": True}),
    "HOBO": (lambda r: rows(
        '"Plot Title: A"\n"#","Date Time, GMT-04:00","Rain, in (LGR S/N: 1)"',
        r.utc(r.inches("h")).shift(-4, "h"), "1,{t},{v}"), ZONE),
    "ACIS": (lambda r: ["Date,pcpn", *(
        f"{t:%Y-%m-%d},{v or 'T'}" for t, v in r.inches("D").items())], INCHES),
    "SWMM": (lambda r: rows(
        ";Rain", wet(r.inches("5min")), "G1 {t:%Y %m %d %H %M} {v}"), INCHES),
    "USGS RDB": (lambda r: rows(
        "# retrieved: 2024-07-01 10:00:00 EDT\n" + RDB, r.local(r.ends("15min")),
        "USGS\t01\t{t:%Y-%m-%d %H:%M\t%Z}\t{v}\tA"), {}),
    "USGS from R": (lambda r: rows(
        FROM_R, r.utc(r.ends("15min")), '"1","USGS","01",{t},{v},"A","UTC"'), ZONE),
    "USGS from R, in a zone": (lambda r: rows(
        FROM_R, r.local(r.ends("h")), '"1","USGS","01",{t:%Y-%m-%d %H:%M},{v},"A",' + r.zone), {}),
    "USGS Water Data JSON": (water_data, ZONE),
    "USGS WaterServices JSON": (water_services, {}),
    "Climate Data Online, daily": (lambda r: rows(
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES", r.inches("D"), 'A,{t:%Y-%m-%d},{v},",,W,"'), INCHES),
    "Climate Data Online, hourly": (cdo_hourly, INCHES),
    "GHCN-Daily": (ghcn, {}),
    "DSI-3240": (lambda r: by_day(
        r, DSI_3240, "000001 01 HPCP HI {t:%Y %m %d}", " {h:02}00  {v:05}    "), {}),
    "HPD version 2": (lambda r: by_day(r, HPD, "A,{t:%Y-%m-%d}", ",{v}"), {}),
    "GHCN-Hourly": (ghcn_hourly, ZONE),
    "USCRN, 5-minute": (lambda r: uscrn(r.ends("5min"), CRN_TIME, 4, 13), {}),
    "USCRN, hourly": (lambda r: uscrn(r.ends("h"), CRN_TIME, 7, 25), {}),
    "USCRN, daily": (lambda r: uscrn(r.inches("D"), "{t:%Y%m%d}", 7, 18), {}),
    "NERRS": (lambda r: rows(
        "StationCode,isSWMP,DateTimeStamp,TotPrcp,F_TotPrcp,", r.ends("h"), "a,P,{t},{mm},<0> ,"),
        {}),
    "CoCoRaHS": (lambda r: rows(
        "ObservationDate,ObservationTime,EntryDateTime,StationNumber,TotalPrecipAmt",
        r.inches("D")[::-1], "{t:%Y-%m-%d}, 07:00 AM, 2025-01-01 08:45 PM, MD-1, {v}"), {}),
    "SNOTEL": (lambda r: plain(
        r.ends("D").cumsum(), "Date,Precipitation Accumulation (in) Start of Day Values",
        "%Y-%m-%d"), {}),
    "CDEC": (lambda r: rows(CDEC, r.ends("h"), "A,H,45,PPT INC,{t:%Y%m%d %H%M},,{v}, ,INCHES"), {}),
    "CIMIS": (lambda r: ["Stn Id,CIMIS Region,Date,Hour (PST),Precip (in),qc"] + [
        f"1,A,{t:%Y-%m-%d},{t.hour + 1:02}00,{v}, " for t, v in r.inches("h").items()], {}),
    "Environment Canada": (lambda r: rows(
        "Date/Time,Total Rain (mm),Total Precip (mm),Total Precip Flag", r.inches("D"),
        "{t:%Y-%m-%d},0,{mm},"), {}),
    "PRISM": (lambda r: plain(
        r.inches("D"), "PRISM Time Series Data\nDate,ppt (inches)", "%Y-%m-%d"), {}),
    "POWER, daily": (lambda r: power(r.inches("D"), "mm/day", "LST", "YEAR,DOY", "%Y,%j"), {}),
    "POWER, hourly": (lambda r: power(
        24 * r.utc(r.inches("h")), "mm/day", "UTC", "YEAR,MO,DY,HR", "%Y,%m,%d,%H"), ZONE),
    "Meteostat": (lambda r: rows(
        "date,tavg,prcp,wpgt,tsun", r.inches("D"), "{t:%Y-%m-%d},9,{mm},,"), {"unit": "mm"}),
    "Davis": (lambda r: rows(
        DAVIS, r.ends("30min"), "{t:%Y-%m-%d\t%I:%M %p}\t50\t{v}\t9\t0\t70\t100"), INCHES),
    "AQUARIUS": (lambda r: rows(
        AQUARIUS, r.utc(r.ends("h")).shift(-4, "h"), "2000-01-01T00:00:00Z,{t},{v},,,"), ZONE),
    "WISKI": (lambda r: rows(
        WISKI, r.local(r.inches("h")), "{t:%Y-%m-%dT%H:%M:%S.000%z};{mm:.4f};1"), ZONE),
    "SWMM time series": (lambda r: rows(";Rain", r.inches("h"), "{t:%m/%d/%Y %H:%M}\t{v}"),
                         INCHES | {"month_first": True}),
}
# fmt: on
# These are in tenths of a millimeter, so each wet hour or day is rounded by up to 0.002 inch.
ROUNDED_IN = {"GHCN-Daily": 0.002, "LCD version 2": 0.002 * 24}


def written(folder, name, record):
    lines = WRITERS[name][0](record)
    (path := Path(tempfile.mkdtemp(dir=folder), "rain.txt")).write_text(
        "\n".join([*lines, ""]), "utf-8"
    )
    os.utime(path, (0, 0))  # an old file is split into cells once, for both readers
    return path


@settings(max_examples=3)
@given(
    seed=st.integers(0, 2**32),
    first_day=st.dates(pd.Timestamp("1990-01-01").date(), pd.Timestamp("2024-12-20").date()),
    zone=st.sampled_from(list(HOURS_BEHIND)),
)
@example(seed=1, first_day="2021-03-12", zone="America/Chicago")  # the clocks go forward
@example(seed=2, first_day="2005-10-28", zone="America/New_York")  # and back, as a month ends
def test_every_layout_step_and_zone_gives_the_same_days(tmp_path, seed, first_day, zone):
    record = Record.drawn(seed, first_day, zone)
    days = record.days[1:-1]
    expected = [0.01 * sum(tip.date() == day.date() for tip in record.tips) for day in days]
    period = {"start": days[0].date(), "end": days[-1].date()}

    def check(name, path, options):
        with recording():
            both = read_weather(path, "rain", **options), read_rain(path, **period, **options)
        for rain in both:
            daily = rain.groupby(rain.index.normalize()).sum(skipna=False)[days]
            # HSPF's files hold single precision.
            np.testing.assert_allclose(daily, expected, 0, ROUNDED_IN.get(name, 1e-5), err_msg=name)

    for name, (_, options) in WRITERS.items():
        options = options | {"time_zone": zone if "time_zone" in options else None}
        check(name, written(tmp_path, name, record), options)
    stored = {"series": 1, "unit": "in"}
    check("WDM", write_wdm(tmp_path / "a.wdm", DataSet.of(1, record.inches("h"), "PREC")), stored)
    check("PLTGEN", write_pltgen(tmp_path / "a.plt", record.ends("h").to_frame("PREC")), stored)


def test_every_layout_that_has_rain_is_among_them(tmp_path):
    record, expect = (
        Record.drawn(0, "2021-07-01", "America/New_York"),
        ["time", "year", "data", "#timestamp"],
    )
    with recording():
        tables = [read_tables(written(tmp_path, each, record), expect, None) for each in WRITERS]
    found = {layout_of(each[0], LAYOUTS).name for each in tables}
    lacking = [each.name for each in LAYOUTS if each.name not in found]
    # Once it is unpacked, a SWMM time series is a plain table.
    assert lacking == ["Water Survey of Canada", "a SWMM time series"]

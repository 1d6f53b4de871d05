import numpy as np
import pandas as pd
import pytest

from stpm import InputError
from tributaries import load_study
from tributaries.study.report.flows import flows_section

STUDY = """
format = 1
start = 2001-01-01
end = 2001-12-31
land = "land.csv"
pathways = "pathways.csv"
sources = {{ Town = "WLA" }}
hydrology.Here.lot = {entry}
pollutants.Zinc.unit = "mg/L"
pollutants.Zinc.load_unit = "lb"
pollutants.Zinc.concentrations = {{ any = "1 mg/L" }}
pollutants.Zinc.criteria = [{{ name = "Acute", limit = "0.1 mg/L", days = 1 }}]
[weather]
{weather}
"""
WEATHER = 'file = "weather.csv"\nlatitude = 0\nstorm_hours = 6\n'
ROOF = '{ surface = "impervious", LSUR = 20, SLSUR = 0.5, NSUR = 0.01, RETSC = 0, RETS = 0 }'
TURF = '{ preset = "bay-dc-turf" }'
UCI = """RUN
OPN SEQUENCE
      IMPLND       7     INDELT 01:00
END OPN SEQUENCE
IMPLND
  ACTIVITY
    7         0    1    1
  END ACTIVITY
  IWAT-PARM1
    7         1
  END IWAT-PARM1
  IWAT-PARM2
    7            20.       0.5      0.01       9.0
  END IWAT-PARM2
END IMPLND
END RUN
"""


@pytest.fixture
def load(tmp_path):
    """Load a study at 20 degC, in which half an inch falls every fifth day."""
    days = pd.date_range("2000-01-01", "2001-12-31", name="date")
    rain = np.where(np.arange(len(days)) % 5, 0, 12.7)
    table = pd.DataFrame({"rain (mm)": rain, "tmax (degC)": 25, "tmin (degC)": 15}, days)
    table.to_csv(tmp_path / "weather.csv")
    table.drop(days[400:410]).to_csv(tmp_path / "gappy.csv")
    table.assign(**{"tmax (degC)": -20}).to_csv(tmp_path / "cold.csv")
    pd.DataFrame({"rain": rain / 25.4, "pet (in)": 0.05}, days).to_csv(tmp_path / "other.csv")
    (tmp_path / "land.uci").write_text(UCI)
    (tmp_path / "land.csv").write_text("tributary,class,cover,acres\nBrook,Town,lot,10\n")
    (tmp_path / "pathways.csv").write_text(
        "class,cover,path,concentration,source,control\n"
        "Town,lot,storm,any,Town,All\nTown,lot,base,any,Town,All\n"
    )

    def load(entry=ROOF, weather=WEATHER):
        (tmp_path / "study.toml").write_text(STUDY.format(entry=entry, weather=weather))
        return load_study(tmp_path / "study.toml")

    return load


def balance(study):
    return study.water_balance.iloc[0]


def test_a_roof_sheds_each_day_s_rain_on_that_day(load):
    study = load()
    flow = study.daily("Brook")["flow_cfs"]
    assert (flow > 0).sum() == 73
    assert flow.max() == pytest.approx(10 * 43_560 * 0.5 / 12 / 86_400)
    assert balance(study)[["rain", "runoff"]].tolist() == pytest.approx([36.5, 36.5])
    assert study.provenance.warnings == []


@pytest.mark.parametrize(
    ("weather", "inches_a_day"),
    [
        (WEATHER, 0.0055 * 17.3),
        (WEATHER + "pet_factor = 0.5", 0.5 * 0.0055 * 17.3),
        (WEATHER + 'pet = "other.csv"\npet_factor = 0.8', 0.04),
    ],
)
def test_a_full_store_evaporates_at_the_potential_rate(load, weather, inches_a_day):
    study = load(ROOF.replace("RETSC = 0, RETS = 0", "RETSC = 5, RETS = 5"), weather)
    # The density of saturated vapor at 20 degC, 17.3 g/m3, is known to three digits.
    assert balance(study)["evapotranspiration"] == pytest.approx(365 * inches_a_day, rel=3e-3)


def test_a_parameter_overrides_a_preset(load):
    leaky = balance(load('{ preset = "bay-dc-turf", deepfr = 1 }'))
    assert leaky["baseflow"] < 1e-3 < 1 < leaky["deep_loss"]
    assert balance(load(TURF))["deep_loss"] == 0


def test_a_parameter_overrides_a_uci_file_whose_snow_is_warned_of(load):
    study = load('{ uci = "land.uci", operation = "IMPLND 7", RETSC = 0 }')
    assert balance(study)["runoff"] == pytest.approx(36.5)
    assert "snow" in study.provenance.warnings[0]
    assert "land.uci" in [path.name for path in study.provenance.inputs]


def test_shorter_storms_give_more_runoff_from_wet_soil(load):
    damp = WEATHER + "pet_factor = 0.4"
    short, long = (balance(load(TURF, damp.replace("6", hours))) for hours in ("1", "24"))
    assert short["runoff"] > 2 * long["runoff"]


def test_gaps_are_filled_from_a_second_station_and_reported(load):
    study = load(
        weather=WEATHER.replace("weather", "gappy")
        + 'rain.fill_from = { file = "other.csv", unit = "in" }\ntemperature.gaps = "interpolate"'
    )
    assert balance(study)["rain"] == pytest.approx(36.5)
    rain, temperature = study.provenance.warnings
    assert "filled from other.csv, column 'rain' for 10 days" in rain
    assert "interpolated for 10 days" in temperature


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        (WEATHER.replace("storm_hours = 6", ""), "assumed to fall in 6 hours"),
        (WEATHER + "warm_up_days = 0", "warm-up of 0 days"),
        (WEATHER + "pet_factor = 0.1", "PET comes to 3.4"),
        (WEATHER + 'rain = { file = "other.csv", unit = "mm" }', "only 1.44 inches of rain"),
        (WEATHER + 'temperature = "cold.csv"', "below freezing"),
    ],
)
def test_doubtful_weather_is_warned_of(load, weather, message):
    assert message in " ".join(load(TURF, weather).provenance.warnings)


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        ("latitude = 0", "no file is named for rain"),
        ('file = "weather.csv"', r"weather\.latitude: this key is missing"),
        (WEATHER.replace("weather", "gappy"), "(?s)rain.*10 days.*temperature.*10 days"),
        (WEATHER + "warm_up_days = 400", "needed from 1999-11-28"),
        (WEATHER + "strom_peak_hour = 3", "Did you mean 'storm_peak_hour'"),
        (WEATHER + 'rain = { unti = "in" }', "Did you mean 'unit'"),
        (WEATHER + 'rain.gaps = "interpolate"', "'zero'"),
        (WEATHER + 'pet = "other.csv"\ntemperature = "weather.csv"', "Remove one"),
    ],
)
def test_faults_in_the_weather_table(load, weather, message):
    with pytest.raises(InputError, match=message):
        load(weather=weather)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('{ preset = "turf" }', r"lot\.preset: there is no preset"),
        ('{ perset = "bay-dc-turf" }', "Did you mean 'preset'"),
        ('{ preset = "bay-dc-turf", INFLT = 8 }', "Did you mean 'INFILT'"),
        ('{ preset = "bay-dc-turf", lzsn = 0 }', r"lot\.lzsn: LZSN is 0, outside"),
        ('{ preset = "bay-dc-turf", lzsn = 8, LZSN = 9 }', "twice"),
        ('{ preset = "bay-dc-impervious", LZSN = 8 }', "impervious land has no parameter"),
        ('{ preset = "bay-dc-turf", surface = "pervious" }', "both"),
        ('{ uci = "land.uci" }', "go together"),
        ('{ surface = "impervious", LSUR = 100 }', "no value for 'SLSUR'"),
        ("{ LZSN = 8 }", "where its flows come from"),
    ],
)
@pytest.mark.parametrize("weather", [WEATHER, 'file = "absent.csv"'])
def test_faults_in_an_entry_are_found_with_or_without_weather(load, entry, message, weather):
    with pytest.raises(InputError, match=message):
        load(entry, weather)


@pytest.mark.parametrize("keys", ['gaps = "zero"', "wet_only = true"])
def test_a_log_of_tips_in_utc_keeps_all_its_rain_on_local_days(load, tmp_path, keys):
    days = pd.date_range("1999-12-29", "2002-01-03", freq="7D")
    clocks = ["01:31", "01:32", "01:34", "01:55", "02:10"]
    tips = [f"{day:%Y-%m-%d}T{at}Z,0.1\n" for day in days for at in clocks]
    (tmp_path / "tips.csv").write_text("time,rain (in)\n" + "".join(tips))
    weather = f'{WEATHER}time_zone = "EST"\nrain = {{ file = "tips.csv", {keys} }}'
    study = load(weather=weather)
    assert balance(study)["rain"] == pytest.approx(52 * 0.5)
    assert study.daily("Brook")["flow_cfs"].idxmax().day_name() == "Tuesday"  # Wednesday in UTC


def test_the_rain_factor_and_the_channel_store_act_on_flow_and_load_alike(load):
    plain = load().daily("Brook")
    study = load(ROOF.replace("}", ", channel_hours = 24 }"), WEATHER + "rain_factor = 1.2")
    daily = study.daily("Brook")
    assert balance(study)[["rain", "runoff", "error"]].tolist() == pytest.approx([43.8, 43.8, 0])
    assert daily["flow_cfs"].max() < 0.5 * plain["flow_cfs"].max()
    assert daily["load"].sum() == pytest.approx(1.2 * plain["load"].sum())
    np.testing.assert_allclose(daily["concentration"], 1)


def test_daily_precipitation_is_snow_whenever_the_day_s_mean_is_freezing(load, tmp_path):
    table = pd.read_csv(tmp_path / "weather.csv")
    table.assign(**{"tmax (degC)": 3, "tmin (degC)": -4}).to_csv(tmp_path / "cold.csv", index=False)
    weather = WEATHER + 'snow = true\ntemperature = "cold.csv"\npet = "other.csv"'
    study = load(ROOF.replace("}", ", snowcf = 1.5, KMELT = 0, MGMELT = 0 }"), weather)
    found = balance(study)[["rain", "snow_catch", "runoff", "storage_change", "error"]]
    assert found.tolist() == pytest.approx([36.5, 18.25, 0, 54.75, 0], abs=1e-9)
    assert study.provenance.warnings == []


def test_snow_uses_hourly_temperatures_where_there_are_any(load, tmp_path):
    hours = pd.date_range("2000-01-01", "2001-12-31 23:00", freq="h", name="time")
    table = pd.DataFrame({"rain (in)": 0.1 * (hours.hour == 15)}, hours)
    table["temperature (degF)"] = np.where(hours.hour == 15, 20, 60)
    table.to_csv(tmp_path / "hourly.csv")
    weather = 'file = "hourly.csv"\nlatitude = 0\nsnow = true'
    study = load(ROOF.replace("}", ", SNOWCF = 2 }"), weather)
    assert balance(study)["snow_catch"] == pytest.approx(36.5)


def test_a_segment_s_own_weather(load, tmp_path):
    second = f"{ROOF}\nhydrology.There.lot = {ROOF}\nhydrology.Yonder.lot = {ROOF}"
    (tmp_path / "land.csv").write_text("tributary,class,cover,segment,acres\nA,Town,lot,There,10")
    weather = (
        'rain = { file = "other.csv", unit = "mm" }\n' + WEATHER + "rain_factor = 2\n"
        'segments.there = { file = "weather.csv", snow = true }\nsegments.Yonder.rain_factor = 1'
    )
    found = load(second, weather).water_balance
    assert found["rain"].tolist() == pytest.approx([73 / 25.4, 73, 36.5 / 25.4])
    assert found["snow_catch"].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("entry", "weather", "message"),
    [
        (ROOF, "segments.Hear.rain_factor = 2", r"segments\.Hear.*\n.*Did you mean 'Here'"),
        (ROOF, "segments.Here.rain_factor = 0", r"weather\.segments\.Here\.rain_factor"),
        (ROOF, 'snow = "yes"', r"weather\.snow"),
        (ROOF.replace("}", ", FOREST = 0.5 }"), "snow = true", "impervious land has no"),
        (ROOF.replace("}", ", TSNOW = 0 }"), "snow = true", r"lot\.TSNOW.*30 to 40 degF"),
        (ROOF.replace("}", ', TSNOW = "0 degC" }'), "snow = true", "number with no unit, in degF"),
        (ROOF.replace("}", ", channel_hours = -1 }"), "", r"lot\.channel_hours"),
    ],
)
def test_errors_in_snow_the_channel_and_segments(load, entry, weather, message):
    with pytest.raises(InputError, match=message):
        load(entry, WEATHER + weather)


def test_snow_parameters_without_snow_are_warned_of(load):
    (warning,) = load(ROOF.replace("}", ", KMELT = 0.1 }")).provenance.warnings
    assert "snow is off, so 'KMELT' can have no effect" in warning


@pytest.mark.parametrize(("latitude", "warned"), [(38, False), (46.4, True), (-38.9, True)])
def test_a_preset_far_from_where_it_was_calibrated(load, latitude, warned):
    warnings = load(TURF, WEATHER.replace("= 0", f"= {latitude}")).provenance.warnings
    assert any("calibrated for the District of Columbia" in each for each in warnings) == warned


def test_the_report_says_where_the_flows_came_from(load, tmp_path):
    pd.DataFrame({"runoff (in)": 0.1}, pd.date_range("2001", "2002", name="date")).to_csv(
        tmp_path / "flows.csv"
    )
    entry = '{ preset = "bay-dc-turf", lzsn = 8 }\nhydrology.Here.roof = { file = "flows.csv" }'
    study = load(entry, 'file = "weather.csv"\nlatitude = 39\nsnow = true\npet_factor = 1.1')
    tables = {
        each.sheet: {row[1 if each.sheet == "Flow sources" else 0]: row for row in each.rows}
        for each in flows_section(study).blocks
        if not isinstance(each, str)
    }
    sources, weather, parameters = map(tables.get, ["Flow sources", "Weather", "Land parameters"])
    assert sources["roof"][2] == "Read from flows.csv"
    assert "bay-dc-turf, calibrated for the District of Columbia" in sources["lot"][2]
    assert "6 hours" in weather["Storm length"][1]
    assert weather["Storm length"][2] == "Assumed (default)"
    assert "Hamon" in weather["PET"][1]
    assert weather["PET multiplier"][1:] == ("1.1", "Stated in the study")
    assert parameters["LZSN"] == ("LZSN", 8, "in", "Stated in the study")
    assert parameters["UZSN"] == ("UZSN", 1.2, "in", "Preset")
    assert parameters["KMELT"][3] == "Assumed (default)"
    assert parameters["channel_hours"] == ("channel_hours", 0, "h", "Default")

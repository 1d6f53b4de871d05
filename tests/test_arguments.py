"""Slips in a call from Python get an InputError, never a number or someone else's traceback."""

import math

import pandas as pd
import pytest

import stpm
import tributaries
from hydrology_inputs import land, weather
from stpm import InputError, monitoring, receiving

DAYS = pd.date_range("2021-07-01", periods=3)
DAILY, UNDATED = pd.Series(1.0, DAYS), pd.Series([1.0] * 3)
HOURLY = pd.Series(0.0, pd.date_range("2021-07-01", periods=24, freq="h"))
UNITS = {"unit": "mg/L", "load_unit": "lb"}
WATER = receiving.Endpoint("water", 1)


def pond(flow_m3_d=1, **changes):
    sizes = {"area_m2": 1, "volume_m3": 1, "sediment_depth_m": 1, "inflow_m3_d": 1}
    shares = dict.fromkeys(["porosity", "particulate_share", "pore_water_share"], 0.5)
    processes = ["volatilization", "settling", "resuspension", "diffusion", "burial"]
    speeds = {f"{each}_m_d": 0.1 for each in processes}
    segment = receiving.Segment(name="Pond", **sizes | shares | speeds | changes)
    network = receiving.Network([segment], [receiving.Link("Pond", None, flow_m3_d)])
    start = {"water_ng_l": [1], "sediment_ng_g": [1], "boundary_ng_l": []}
    return receiving.Simulation(network, receiving.Conditions(load_ug_d=[1], **start))


def load_from(flows_cfs, results):
    return monitoring.estimate_load(flows_cfs, results, record_cfs=[1, 2], **UNITS)


def duration(**options):
    return monitoring.duration_tmdl(DAILY, DAILY, limit="1 mg/L", **options)


SLIPS = [
    # These once gave a number. Row numbers were read as January 1, 1970, for a winter day's PET.
    (lambda: weather.hamon_pet_in(UNDATED, latitude=39), "not a series by date"),
    (lambda: load_from([1], [1, 2]), "`sample_flow_cfs` has 1 and `low` has 2"),
    (lambda: pond().at(-1), "`day` cannot be -1"),
    (lambda: pond().budget(math.nan), "cannot be nan"),
    (lambda: pond().series(-1, 3), "`step_days` cannot be -1"),
    (lambda: stpm.lognormal_multiplier(math.nan), "`cv` cannot be nan"),
    (lambda: weather.fill_gaps(DAILY, DAYS[0], DAYS[-1], gaps="zeros"), "'zeros' is not a rule"),
    (lambda: receiving.least_reduction_pct(pond(), [WATER], within_days=math.nan), "within_days"),
    # These once gave a traceback from NumPy, pandas or Python.
    (lambda: stpm.map_overflows([1], [1, 2], DAYS, record_years=1), "not a series by date"),
    (lambda: stpm.map_overflows([1], DAILY, list(DAYS), record_years=1), "not a DatetimeIndex"),
    (lambda: stpm.map_overflows([1], DAILY, DAYS, record_years="3 yr"), "`record_years`"),
    (lambda: pond(area_m2="2 acres"), "`area_m2` cannot be '2 acres'"),
    (lambda: pond(flow_m3_d="2 cfs"), "the flow is not a number"),
    (lambda: receiving.Boundary("Bay", "5%"), "`decline_per_year`"),
    (lambda: receiving.Endpoint("water", "1 ng/L"), "`limit`"),
    (lambda: receiving.least_reduction_pct(pond(), WATER), "not a list of endpoints"),
    (lambda: monitoring.estimate_mean(["<2", 3], method="ros"), "`low` cannot be"),
    (lambda: monitoring.estimate_mean([3, 3], [2, 3], method="ros"), "no more than its `high`"),
    (lambda: monitoring.fit_power_law([1, 2], [1, 2, 3]), "`x` has 2 and `low` has 3"),
    (lambda: monitoring.fit_decline([1, 2], [1]), "`years` has 2 and `values` has 1"),
    (lambda: monitoring.PowerLaw(1, 1, 1).predict("60 mg/L"), "`x` cannot be"),
    (lambda: monitoring.load_duration([1, 2, 3], [1, 2], **UNITS), "do not match"),
    (lambda: monitoring.scale_by_area(1, gauge_acres="2 mi2", site_acres=1), "`gauge_acres`"),
    (lambda: monitoring.summarize("lab.csv"), "what `read_samples` returns"),
    (lambda: duration(zones="40,80"), "`zones` cannot be"),
    (lambda: duration(margin_pct="5%"), "`margin_pct` cannot be"),
    (lambda: duration(percentile="90th"), "`percentile` cannot be"),
    (lambda: weather.spread_rain([1, 2]), "not a series by date"),
    (lambda: weather.spread_pet(DAILY, latitude="39 N"), "`latitude` cannot be"),
    (lambda: land.simulate("bay-dc-turf", HOURLY, HOURLY), "what `preset` returns"),
    (lambda: tributaries.compare_flows("study.toml", "gauge.csv"), "what `load_study` returns"),
    (lambda: tributaries.calibrate("study.toml", "gauge.csv"), "what `load_study` returns"),
]


@pytest.mark.parametrize(("call", "message"), SLIPS)
def test_a_slip_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_one_value_serves_for_a_list_of_one(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text("date,Zinc (ug/L)\n2020-07-01,10\n2021-07-01,30\n")
    samples = monitoring.read_samples(path)
    assert samples.select({"year": 2021}).results["low"].tolist() == [30]
    assert set(monitoring.summarize(samples, by="year")["year"]) == {"2020", "2021"}
    filled = weather.fill_gaps(DAILY.where(DAYS.day != 2), DAYS[0], DAYS[-1], fill_from=3 * DAILY)
    assert filled.tolist() == [1, 3, 1]

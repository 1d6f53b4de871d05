import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from hydrology_inputs.land import Impervious, Pervious, preset, simulate
from hydrology_inputs.land.model import daily_values
from hydrology_inputs.land.parameters import LIMITS
from stpm import InputError
from validation.land_model import differences

SOIL = Pervious(
    LZSN=6, INFILT=0.1, LSUR=300, SLSUR=0.05, AGWRC=0.95, UZSN=1, INTFW=2, IRC=0.5, LZS=6
)
PAVING = Impervious(LSUR=300, SLSUR=0.02, NSUR=0.1, RETSC=0.1, RETS=0, SURS=0)


def hourly(days, values=(), start="2001-01-01"):
    series = pd.Series(0.0, pd.date_range(start, periods=24 * days, freq="h"))
    series.iloc[: len(values)] = values
    return series


def test_every_day_matches_fortran_hspf(reference):
    found = differences(reference)
    assert len(found) == 9
    assert found["runoff"].notna().all()
    # HSPF works in single precision, and stops iterating on surface runoff sooner than we do.
    assert found["pack"].notna().sum() == 3
    assert found.select_dtypes("number").max().max() < 2e-4


def test_base_flow_and_interflow_recede_by_their_daily_constants():
    daily = simulate(replace(SOIL, AGWS=2, IFWS=1), hourly(5), hourly(5)).daily
    days = np.arange(5)
    np.testing.assert_allclose(daily["baseflow"], 2 * 0.05 * 0.95**days)
    np.testing.assert_allclose(daily["interflow"], 1 * 0.5 * 0.5**days)


def test_pavement_sheds_all_but_its_retention_and_then_dries():
    pet = hourly(3, [0] * 48 + [0.01] * 24)
    found = simulate(PAVING, hourly(3, [0.06, 0.94]), pet)
    assert found.daily["runoff"].sum() == pytest.approx(0.9)
    assert found.balance["evapotranspiration"] == pytest.approx(0.1 * 365 / 3)


@pytest.mark.parametrize("rain_in", [0.11, 0.3, 4.0])
def test_surface_routing_solves_the_manual_s_equation(rain_in):
    water = rain_in - 0.1
    equilibrium = 0.00982 * (30 / 0.02**0.5) ** 0.6 * water**0.6

    def residual(runoff):
        held = water - runoff
        depth = held * (1 + 0.6 * min(held / equilibrium, 1) ** 3)
        return runoff - 1020 * 0.02**0.5 / 30 * depth**1.667

    found = simulate(PAVING, hourly(1, [0] * 23 + [rain_in]), hourly(1))
    assert found.daily["runoff"].iloc[0] == pytest.approx(brentq(residual, 0, water))


def test_deep_loss_takes_its_fraction_of_the_recharge():
    # At LZS = LZSN the lower zone keeps half of what infiltrates, and all of 0.05 in does.
    land = replace(SOIL, DEEPFR=0.4, INFILD=1)
    balance = simulate(land, hourly(1, [0.05]), hourly(1)).balance
    assert balance["deep_loss"] == pytest.approx(365 * 0.05 * 0.5 * 0.4)


def test_a_monthly_parameter_moves_from_one_first_of_the_month_to_the_next():
    days = pd.DatetimeIndex(["2004-01-01", "2004-02-15", "2001-04-16", "2001-12-31"])
    expected = [1, 2 + 14 / 29, 4.5, 12 - 11 * 30 / 31]
    np.testing.assert_allclose(daily_values(range(1, 13), days), expected)


def test_warm_up_days_are_run_but_not_reported():
    rain, pet = hourly(4, [0.5] * 30), hourly(4, [0.002] * 96)
    whole, later = simulate(SOIL, rain, pet), simulate(SOIL, rain, pet, start=dt.date(2001, 1, 2))
    pd.testing.assert_frame_equal(later.daily, whole.daily.iloc[1:])
    assert later.balance["rain"] == pytest.approx(3.0 * 365 / 3)
    assert later.balance["error"] == pytest.approx(0, abs=1e-9)


def anywhere_in_range(name):
    lowest, highest, _, monthly = LIMITS[name]
    if name.endswith("FG"):
        return st.sampled_from([0, 1])
    one = st.floats(lowest, highest) | st.floats(lowest, min(highest, lowest + 2))
    return one | st.lists(one, min_size=12, max_size=12) if monthly else one


@pytest.mark.parametrize("like", [SOIL, PAVING])
@given(data=st.data(), seed=st.integers(0, 999), heaviest_in=st.sampled_from([1e-4, 0.2, 8]))
def test_water_is_conserved_for_any_parameters_and_weather(like, data, seed, heaviest_in):
    land = type(like)(**{name: data.draw(anywhere_in_range(name)) for name in vars(like)})
    random = np.random.default_rng(seed)
    rain = hourly(70, heaviest_in * random.random(1680) * (random.random(1680) < 0.15))
    pet = hourly(70, 0.03 * random.random(1680))
    found = simulate(land, rain, pet)
    to_inches = 70 / 365
    assert (found.daily >= 0).all().all()
    assert -1e-12 <= found.balance["evapotranspiration"] * to_inches <= pet.sum() + 1e-9
    lost = sum(found.balance[k] for k in ("evapotranspiration", "deep_loss", "storage_change"))
    # Rounding alone: 1,680 steps on storages of up to a thousand inches.
    assert found.daily.sum().sum() + lost * to_inches == pytest.approx(rain.sum(), abs=1e-8)


@pytest.mark.parametrize(
    ("rain", "pet", "message"),
    [
        (hourly(2).iloc[1:], hourly(2).iloc[1:], "whole days"),
        (hourly(2), hourly(2, start="2002-01-01"), "whole days"),
        (hourly(30).resample("D").sum(), hourly(30), "whole days"),
        (hourly(2, [0, np.nan]), hourly(2), "rain_in.*1 hour, the first 2001-01-01 01:00"),
        (hourly(2), hourly(2, [-1]), "pet_in.*negative"),
    ],
)
def test_weather_that_cannot_be_run_is_refused(rain, pet, message):
    with pytest.raises(InputError, match=message):
        simulate(SOIL, rain, pet)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"AGWRC": 1}, "outside its range"),
        ({"LZSN": float("nan")}, "not a number"),
        ({"LZSN": True}, "not a number"),
        ({"LZSN": [6] * 12}, "cannot vary by month"),
        ({"LZSN": "6 acres"}, "cannot be converted"),
        ({"UZSN": [1] * 11}, "11 values"),
        ({"UZFG": 2}, "only 0 and 1"),
    ],
)
def test_bad_parameters_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(SOIL, **change)


def test_a_parameter_may_carry_a_unit():
    land = replace(SOIL, LZSN="254 mm", INFILT="2.54 mm/h", KVARY="1 /cm")
    assert pytest.approx((10, 0.1, 2.54)) == (land.LZSN, land.INFILT, land.KVARY)


def test_presets_are_the_bay_model_s_values(reference):
    published = pd.read_csv(reference / "published" / "bay_model_land_parameters.csv")
    counties = {"A11001": "dc", "A24031": "montgomery"}
    covers = {"npd": "turf", "for": "forest", "cid": "impervious"}
    renamed = {"MON_INTERCEP": "CEPSC", "MON_LZETPARM": "LZETP"}
    for _, row in published.drop(columns=["FOREST", "pet_factor"]).iterrows():
        land = preset(f"bay-{counties[row.pop('segment')]}-{covers[row.pop('land_use')]}")
        for column, value in row.dropna().items():
            held = getattr(land, renamed.get(column, column.removeprefix("init_")))
            assert np.ravel(held).tolist() == [float(each) for each in str(value).split()]


def test_a_misspelled_preset_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'bay-dc-turf'"):
        preset("bay-dc-truf")


@pytest.mark.parametrize("name", ["rain_in", "pet_in", "temperature_c"])
def test_weather_has_one_column(name):
    weather = {"rain_in": hourly(2, [1]), "pet_in": hourly(2), "temperature_c": hourly(2)}
    one = weather | {name: weather[name].to_frame()}
    # The paving retains 0.1 of the inch, and a trace is still draining off it after two days.
    assert simulate(PAVING, **one).daily["runoff"].sum() == pytest.approx(0.9, abs=0.001)
    two = weather | {name: pd.DataFrame({"high": hourly(2), "low": hourly(2)})}
    with pytest.raises(InputError, match=f"{name}: it has 2 columns"):
        simulate(PAVING, **two)

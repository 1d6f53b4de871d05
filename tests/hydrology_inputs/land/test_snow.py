from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from hydrology_inputs.land import Snow, simulate
from hydrology_inputs.weather import spread_temperature
from stpm import InputError
from tests.hydrology_inputs.land.test_land_model import PAVING, SOIL, anywhere_in_range, hourly

ROOF = replace(PAVING, LSUR=1, SLSUR=1, NSUR=0.01, RETSC=0)
PLAIN = Snow(KMELT=0.1, COVIND=0.01, MWATER=0, MGMELT=0)
"""It covers all the land, holds no liquid and melts only from above."""


def run(snow, rain, daily_f, land=ROOF, pet=0.0):
    rain = hourly(len(daily_f), rain)
    degrees = pd.Series((np.repeat(daily_f, 24) - 32) / 1.8, rain.index)
    return simulate(land, rain, rain * 0 + pet, snow=snow, temperature_c=degrees)


def test_snow_waits_for_the_thaw_and_melts_by_degree_days():
    found = run(replace(PLAIN, SNOWCF=1.5, TSNOW=33), [2.0], [32, 32, 42, 37, 52])
    assert found.snow["pack"].tolist() == pytest.approx([3, 3, 2, 1.5, 0])
    assert found.daily["runoff"].tolist() == pytest.approx([0, 0, 1, 0.5, 1.5], abs=1e-3)
    assert found.balance["snow_catch"] == pytest.approx(1.0 * 365 / 5)


def test_precipitation_at_the_threshold_is_rain():
    assert run(replace(PLAIN, TSNOW=33.1), [1.0], [33.1]).snow["snowfall"].sum() == 0


def test_a_cold_pack_is_warmed_before_it_melts():
    cold = replace(PLAIN, PACKSNOW=10, PAKTMP=22)
    assert run(cold, [], [42]).snow["melt"].sum() == pytest.approx(1 - 0.00695 * 10 * 10)


def test_a_pack_holds_liquid_and_warm_rain_melts_it():
    found = run(replace(PLAIN, KMELT=0, PACKSNOW=10, MWATER=0.05), [1.0], [46.4])
    melt = 1.0 * 14.4 / 144
    assert found.snow["yield"].sum() == pytest.approx(1 + melt - 0.05 * (10 - melt))


def test_the_ground_melts_a_pack_from_below():
    found = run(replace(PLAIN, PACKSNOW=5, MGMELT=0.48), [], [32, 32])
    assert found.snow["yield"].iloc[1] == pytest.approx(0.48)


def test_a_pack_that_is_shallower_than_covind_covers_part_of_the_land():
    found = run(replace(PLAIN, PACKSNOW=1, COVINX=4, COVIND=4), [], [32], pet=0.001)
    assert found.snow["cover"].iloc[0] == 0.25


def test_bare_ground_freezes_a_hundredth_of_an_inch_for_each_degree_of_frost():
    patchy = replace(PLAIN, PACKSNOW=1, COVINX=2, COVIND=2, ICEFG=1)
    assert run(patchy, [], [12, 42]).snow["ice"].iloc[1] == pytest.approx(0.2)
    assert run(replace(patchy, ICEFG=0), [], [12, 42]).snow["ice"].max() == 0


@pytest.mark.parametrize(("ice", "left"), [(0.3, 0.7), (2, 0.1)])
def test_ice_cuts_infiltration_and_percolation(ice, left):
    wet = replace(SOIL, UZS=2.5)
    frozen = replace(PLAIN, KMELT=0, ICEFG=1, PACKSNOW=1, PACKICE=ice)
    found = run(frozen, [0.3] * 5, [32, 32], wet).daily
    plain = simulate(replace(wet, INFILT=left * wet.INFILT), hourly(2, [0.3] * 5), hourly(2)).daily
    pd.testing.assert_frame_equal(found, plain)


@pytest.mark.parametrize(
    ("degrees_f", "pack", "share"), [(45, 0, 1), (38, 0, 0.5), (34, 0, 0), (45, 9, 0.3)]
)
def test_cold_and_snow_cover_cut_pet(degrees_f, pack, share):
    snow = replace(PLAIN, KMELT=0, PACKSNOW=pack, FOREST=0.3)
    found = run(snow, [], [degrees_f], replace(SOIL, CEPSC=5, CEPS=5), pet=0.01)
    assert found.balance["evapotranspiration"] == pytest.approx(365 * 0.24 * share)


def test_the_channel_is_a_linear_reservoir():
    found = simulate(ROOF, hourly(4, [1.0]), hourly(4), channel_hours=18).daily["runoff"]
    held = solve_ivp(
        lambda day, s: (day < 1) - s * 24 / 18, (0, 4), [0], t_eval=range(5), rtol=1e-9, atol=1e-12
    ).y[0]
    np.testing.assert_allclose(found, [1, 0, 0, 0] - np.diff(held), atol=1e-6)


@pytest.mark.parametrize("land", [SOIL, PAVING])
@given(data=st.data(), seed=st.integers(0, 999), channel_hours=st.sampled_from([0, 0.01, 30]))
def test_all_the_water_is_accounted_for(land, data, seed, channel_hours):
    drawn = {name: data.draw(anywhere_in_range(name)) for name in vars(Snow())}
    drawn["PACKWATER"] *= drawn["PACKSNOW"] > 0
    usual = data.draw(st.sets(st.sampled_from(sorted(drawn.keys() - {"PACKSNOW"}))))
    snow = Snow(**{name: value for name, value in drawn.items() if name not in usual})
    random = np.random.default_rng(seed)
    rain = hourly(60, 0.2 * random.random(1440) * (random.random(1440) < 0.15))
    degrees = spread_temperature(pd.Series(random.normal(0, 7, 60), rain.index[::24]))
    found = simulate(
        land, rain, rain * 0 + 0.003, snow=snow, temperature_c=degrees, channel_hours=channel_hours
    )
    inches = {term: value * 60 / 365 for term, value in found.balance.items()}
    assert (found.daily >= 0).all().all()
    assert (found.snow >= 0).all().all()

    snowfall = rain[1.8 * degrees + 32 < snow.TSNOW].sum()
    assert found.snow["snowfall"].sum() == pytest.approx(snow.SNOWCF * snowfall)
    assert abs(inches["snow_cover_gain"]) <= rain.sum() - snowfall + 1e-9
    gained = rain.sum() + (snow.SNOWCF - 1) * snowfall + inches["snow_cover_gain"]
    lost = sum(inches[term] for term in ("evapotranspiration", "deep_loss", "storage_change"))
    # Rounding alone: 1,440 steps on packs of up to 30,000 inches.
    assert found.daily.sum().sum() + lost == pytest.approx(gained, abs=1e-7)
    assert inches["error"] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(("pack", "fall"), [(5e-324, 0), (0, 5e-324)])
def test_a_vanishing_pack_melts_at_once(pack, fall):
    found = run(replace(PLAIN, PACKSNOW=pack), [fall], [20])
    assert found.snow["pack"].iloc[0] == 0


def test_snow_needs_a_temperature_for_every_hour():
    for degrees in (None, hourly(1), hourly(2, [np.nan])):
        with pytest.raises(InputError, match="temperature_c"):
            simulate(SOIL, hourly(2), hourly(2), snow=PLAIN, temperature_c=degrees)

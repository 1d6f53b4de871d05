"""The shortcuts for big batches give the plain engine's numbers, block after block."""

import numpy as np
import pandas as pd
import pytest

from stpm import Criterion, WetDay, engine
from stpm.criteria import AppliedCriterion
from stpm.loading import Streams
from stpm.shortcuts import batches

DAYS = pd.date_range("2001-01-01", periods=400)
NAMES = pd.Index([f"Stream {at}" for at in range(30)])
RAIN_IN = pd.Series(np.arange(len(DAYS)) % 3 == 0, DAYS, dtype=float)
CASES = np.array([[1, 1, 1, 1], [1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]], dtype=bool)
OWN_LIMITS = {"Stream 0": 8, "Stream 13": 40, "Stream 14": 8}
CRITERIA = {
    "the longer one governs": [Criterion("Short", 30, days=4), Criterion("Long", 0.5, days=30)],
    "the higher limit governs": [Criterion("Short", 14, days=1), Criterion("Long", 12, days=30)],
    "only the sum is over": [Criterion("Short", 40, days=1), Criterion("Long", 39, days=90)],
    "limits differ": [
        Criterion("Short", 20, days=3, limits=OWN_LIMITS),
        Criterion("Long", 11, days=7),
    ],
    "every kind": [
        Criterion("Mean", 15, days=2),
        Criterion("Summer", 9, days=5, season=("05-01", "09-30")),
        Criterion("Dry", 6, days=2, weather="dry", wet_day=WetDay(0.5, 0)),
        Criterion("Share", 13, days=1, allowed_pct=10),
        Criterion("Geometric", 4, days=30, statistic="geometric_mean"),
    ],
    "a floor": [
        Criterion("Mean", 1.95, days=200),
        Criterion("Geometric", 2, days=30, statistic="geometric_mean", floor=1.5),
    ],
    "capped excursions": [Criterion("Capped", 30, days=4, once_in_years=0.2, cluster_cap=2)],
}


def streams(concentrations):
    """Three pathways of storm flow and one of base flow, which the last ten streams lack."""
    random = np.random.default_rng(0)
    rain_in = random.gamma(0.6, 0.6, len(DAYS)) * (random.random(len(DAYS)) < 0.3)
    depth_in = rain_in * random.uniform(0.5, 1, (4, len(DAYS)))
    depth_in[3] = random.uniform(0.01, 0.05, len(DAYS))
    acres = random.uniform(100, 300, (len(NAMES), 4))
    acres[20:, 3] = 0
    return Streams(DAYS, acres, depth_in, 2 * acres * concentrations, depth_in, 2, np.arange(4))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(batches, "_VALUES_IN_A_BLOCK", 4 * len(DAYS))


@pytest.mark.parametrize("stated", CRITERIA.values(), ids=CRITERIA)
def test_checks_and_reductions(stated):
    criteria = [AppliedCriterion.of(each, DAYS, NAMES, RAIN_IN) for each in stated]
    today = streams([49, 45, 40, 3])
    barely_over = streams(12 + 1e-10 * np.arange(4))  # a limit of 12, but for rounding
    scenarios = [today, streams(12), barely_over, streams([20, 20, 5, 3]), streams(0)]
    expected = engine.check_batch(criteria, scenarios, today, CASES)
    found = batches.check_batch(criteria, scenarios, today, CASES)
    for ours, plain in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, plain, rtol=1e-9)


def test_flows():
    np.testing.assert_allclose(batches.batch_flows(streams(1)), engine.batch_flows(streams(1)))

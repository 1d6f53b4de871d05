import pytest


@pytest.fixture(autouse=True)
def _fixed_year_and_short_cost_curves(monkeypatch):
    monkeypatch.setattr("stpm.planning.dating.this_year", lambda: 2026)
    monkeypatch.setattr("stpm.planning.planner.CURVE_POINTS", 3)

import numpy as np
import pandas as pd
import pytest

from tributaries import init_study

LAND = """tributary,class,cover,acres
Mill Run,MS4,impervious,10
Mill Run,MS4,turf,20
Mill Run,Direct drainage,forest,30
"""


@pytest.fixture
def station(tmp_path):
    """Write daily weather: half an inch every fifth day. `blank` maps a column to date ranges."""

    def write(first="2000-01-01", last="2001-12-31", *, name="weather.csv", tavg=15, blank=()):
        days = pd.date_range(first, last, name="date")
        rain = np.where(days.day_of_year % 5 == 0, 0.5, 0)
        frame = pd.DataFrame({"rain (in)": rain}, days)
        if tavg is not None:
            frame["tavg (degC)"] = tavg(days) if callable(tavg) else float(tavg)
        for column, start, end in blank:
            frame.loc[start:end, frame.filter(like=column).columns] = np.nan
        frame.to_csv(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def land(tmp_path):
    (tmp_path / "land.csv").write_text(LAND, "utf-8")
    return tmp_path / "land.csv"


@pytest.fixture
def init(tmp_path, land):
    """Write a study of zinc, and return its path."""

    def write(**given):
        usual = {"land": land, "pollutants": "Zinc", "latitude": 39}
        return init_study(tmp_path / "study", **usual | given).path

    return write

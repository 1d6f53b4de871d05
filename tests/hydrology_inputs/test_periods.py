"""Every function that takes `start` or `end` reads it by one rule."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import read_hydrology, read_rain
from hydrology_inputs.land import preset, simulate
from hydrology_inputs.weather import fill_gaps
from stpm import InputError
from stpm.support.provenance import recording

DAYS = pd.Series(0.0, pd.date_range("2001-03-03", periods=3))
HOURS = pd.Series(0.0, pd.date_range("2001-03-03", periods=72, freq="h"))


@pytest.fixture
def functions(tmp_path):
    path = tmp_path / "a.csv"
    pd.DataFrame({"rain (in)": DAYS, "runoff": DAYS}).to_csv(path, index_label="date")
    return [
        lambda start: read_rain(path, start=start),
        lambda start: read_hydrology(path, start=start),
        lambda start: fill_gaps(DAYS, start, "2001-03-05"),
        lambda start: simulate(preset("bay-dc-turf"), HOURS, HOURS, start=start).daily,
    ]


@pytest.mark.parametrize(
    "start", [dt.datetime(2001, 3, 4, 23), np.datetime64("2001-03-04", "ns"), "2001-03-04"]
)
def test_a_day_in_any_form(functions, start):
    for function in functions:
        assert function(start).index.day.tolist() == [4, 5]


def test_ambiguous_text_is_read_with_a_warning(functions):
    for function in functions:
        with recording() as record:
            assert function("3/4/2001").index.day.tolist() == [4, 5]
        assert any("start: '3/4/2001' is read as 2001-03-04" in each for each in record.warnings)


@pytest.mark.parametrize("start", ["spring", "2001-02-30", "", 2001, pd.NaT])
def test_what_is_not_a_date(functions, start):
    for function in functions:
        with pytest.raises(InputError, match=r"start: .* is not a date"):
            function(start)


def test_an_end_that_is_not_a_date():
    with pytest.raises(InputError, match="end: 'fall' is not a date"):
        fill_gaps(DAYS, "2001-03-03", "fall")

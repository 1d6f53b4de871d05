"""Every table of a study with any mix of features equals the plain model's."""

import pytest

from tests.drawn_studies import write_drawn_study
from tests.plain_model import PlainModel
from tributaries import load_study

KEYS = {
    "summary": ["tributary", "pollutant"],
    "allocations": ["tributary", "pollutant", "expression", "source"],
    "criteria": ["tributary", "pollutant", "scenario", "criterion"],
    "reductions": ["tributary", "pollutant", "scenario", "group"],
    "scenarios": ["tributary", "pollutant", "scenario", "source"],
    "flows": ["tributary", "scenario"],
}


@pytest.mark.parametrize("seed", range(40))
def test_every_table_equals_the_plain_model(tmp_path, seed):
    path = write_drawn_study(tmp_path, seed)
    results = load_study(path).run()
    for name, expected in PlainModel(path).tables().items():
        found = getattr(results, name).set_index(KEYS[name]).to_dict("index")
        assert found.keys() == expected.keys(), name
        for row, values in expected.items():
            # The plain model bisects a reduction to 2e-9 points.
            close = pytest.approx(values, rel=1e-9, abs=1e-7, nan_ok=True)
            assert {column: found[row][column] for column in values} == close, (name, row)

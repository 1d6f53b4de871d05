"""Every table of a study with any mix of features equals the plain model's.

That holds with the shortcuts for big batches, and without them.
"""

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
    "cumulative": ["tributary", "pollutant", "source"],
    "flows": ["tributary", "scenario"],
}


@pytest.mark.parametrize("seed", range(40))
def test_every_table_equals_the_plain_model(tmp_path, monkeypatch, seed):
    path = write_drawn_study(tmp_path, seed)
    study, tables = load_study(path), PlainModel(path).tables()
    assert_equal(study.run(), tables)
    monkeypatch.setattr("stpm.engine.MOST_WITHOUT_SHORTCUTS", 0)
    assert_equal(study.run(), tables)


def assert_equal(results, tables):
    for name, expected in tables.items():
        found = getattr(results, name).set_index(KEYS[name]).to_dict("index")
        assert found.keys() == expected.keys(), name
        for row, values in expected.items():
            # The plain model bisects, and the product solves to a ten-billionth.
            close = pytest.approx(values, rel=1e-9, abs=1e-7, nan_ok=True)
            assert {column: found[row][column] for column in values} == close, (name, row)

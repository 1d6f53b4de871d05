"""The notebook's cells run in order, with no need of Jupyter."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

NOTEBOOK = Path(__file__).parents[1] / "docs" / "notebooks" / "model-from-dataframes.ipynb"
LB_PER_ACRE_INCH_AT_1_MG_L = 43_560 / 12 * 28.316847 / 453_592.37


def test_the_notebook_runs_and_its_loads_are_those_worked_by_hand():
    plt.switch_backend("agg")
    names = {}
    for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"], "clear the outputs before saving"
            exec("".join(cell["source"]), names)
    assert all(ax.has_data() for ax in names["figure"].axes[:2])
    plt.close(names["figure"])

    runoff_in = 0.9 * names["rain_in"].sum() / 5
    baseflow_in = sum(names["baseflow_in"]) / 5
    urban = 0.200 * runoff_in * (120 * 0.95 + 300 * 0.25)
    nonpoint = 0.015 * (runoff_in * 180 * 0.05 + baseflow_in * (300 + 180))
    mill_run = names["results"].summary.iloc[0]
    assert mill_run["baseline"] == pytest.approx(LB_PER_ACRE_INCH_AT_1_MG_L * (urban + nonpoint))
    assert mill_run["la"] == pytest.approx(LB_PER_ACRE_INCH_AT_1_MG_L * nonpoint)
    assert mill_run["mos"] == pytest.approx(0.05 * mill_run["tmdl"])

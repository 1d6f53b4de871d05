"""The WLA that the manual works by hand: its arithmetic is right, and stpm agrees with it."""

import re

import pandas as pd
import pytest

from tests.docs.blocks import PAGES

PAGE = "docs/method/by-hand.md"
ROWS = re.findall(r"^\| \**(.+?)\** \| ([\d(].*) \| ([\d.]+) .* \|$", PAGES[PAGE], re.MULTILINE)
PRINTED = {quantity: result for quantity, _, result in ROWS}
OPERATORS = str.maketrans({"\N{MULTIPLICATION SIGN}": "*", "\N{MINUS SIGN}": "-"})


def as_printed(value, quantity):
    return f"{value:.{len(PRINTED[quantity].partition('.')[2])}f}"


@pytest.mark.parametrize(("quantity", "arithmetic", "result"), ROWS, ids=list(PRINTED))
def test_a_calculator_gives_each_result(quantity, arithmetic, result):
    assert as_printed(eval(arithmetic.translate(OPERATORS)), quantity) == result


def test_stpm_gives_the_same_figures_to_the_last_printed_digit(follow):
    follow(PAGE)
    summary = pd.read_csv("results/summary.csv").iloc[0]
    ms4 = pd.read_csv("results/allocations.csv").query("source == 'City MS4'")
    ms4 = ms4.set_index("expression")
    criteria = pd.read_csv("results/criteria.csv", index_col="scenario")
    found = {
        "MS4 baseline": ms4["baseline"]["annual"],
        "Upstream load (LA)": summary["la"],
        "Stream concentration": criteria["highest"]["baseline"],
        "Loading capacity (TMDL)": summary["tmdl"],
        "Margin of safety": summary["mos"],
        "WLA": summary["wla"],
        "MS4 reduction": ms4["reduction_pct"]["annual"],
        "Average daily WLA": ms4["tmdl"]["average_daily"],
        "Maximum daily WLA": ms4["tmdl"]["maximum_daily"],
    }
    assert {name: as_printed(value, name) for name, value in found.items()} == {
        name: PRINTED[name] for name in found
    }

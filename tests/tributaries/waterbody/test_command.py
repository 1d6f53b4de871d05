import json
import math

import openpyxl
import pandas as pd
import pytest

from tests.tributaries.report.reading import assert_columns, word_like_page
from tests.tributaries.waterbody.waterbodies import ENDPOINTS, source, write
from tributaries import load_waterbody
from tributaries.examples import FOLDER

LAKE = FOLDER / "lake-roland" / "waterbody.toml"


def test_recovery_and_allocations_are_written(stpm, tmp_path):
    output = stpm("waterbody", LAKE, "--out", tmp_path, "--reduce", 0)
    recovery = pd.read_csv(tmp_path / "recovery.csv")
    assert recovery.iloc[0, :3].to_dict() == {"medium": "water", "endpoint": 0.64, "days": math.inf}
    assert "not a TMDL" in output

    stpm("waterbody", LAKE, "--out", tmp_path, "--reduce", 50, "--scale", "wwtp=0")
    assert pd.read_csv(tmp_path / "recovery.csv")["days"][0] == pytest.approx(2813, rel=0.012)
    allocations = pd.read_csv(tmp_path / "allocations.csv")
    assert ",".join(allocations) == "expression,allocation,source,baseline,tmdl,reduction_pct,unit"
    record = json.loads((tmp_path / "run.json").read_text("utf-8"))
    assert (record["settings"]["reduction_pct"], record["settings"]["scale"]) == (50, {"WWTP": 0})
    assert list(record["inputs"]) == ["waterbody.toml"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--reduce", "101"], "from 0 to 100"),
        (["--reduce", "nan"], "from 0 to 100"),
        (["--scale", "WWTP"], "is not SOURCE=FACTOR"),
        (["--scale", "WWTP=ten"], "is not SOURCE=FACTOR"),
        (["--scale", "WWTP=-1"], "cannot be multiplied"),
        (["--scale", "WTP=2"], "Did you mean 'WWTP'"),
        (["--scale", "WWTP=2", "--scale", "wwtp=3"], "twice"),
    ],
)
def test_bad_option_writes_nothing(stpm, tmp_path, options, message):
    assert message in stpm("waterbody", LAKE, "--out", tmp_path / "out", *options, status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "label"), [("two-boundary-canal", "illustrative"), ("sassafras-river", "Assumed")]
)
def test_example_is_labeled_wherever_it_shows(stpm, tmp_path, name, label):
    output = stpm("waterbody", FOLDER / name / "waterbody.toml", "--out", tmp_path, "--word")
    assert label in output
    assert label in (tmp_path / "report.html").read_text("utf-8")
    assert all("note" in pd.read_csv(table) for table in tmp_path.glob("*.csv"))
    word = word_like_page(tmp_path)
    assert any(label in note for note in word.styled("Report Note"))
    recovery = {"Start": "start", "Long run": "final", "TMDL (years)": "years"}
    assert_columns(word.table("Time to recovery"), pd.read_csv(tmp_path / "recovery.csv"), recovery)
    masses = pd.read_csv(tmp_path / "budget.csv").groupby("kind")["mass"].sum()
    assert masses["in"] - masses["out"] == pytest.approx(masses["stored"], rel=1e-8)


def test_report_shows_the_answers_and_keeps_names_as_text(tmp_path):
    name = "=<b>$x_$ [red]"
    analysis = '[analysis]\nfactors = [0.25, 1]\nrecover_within = ["100 d", "1 yr"]'
    sources = source(name, load="4 g/yr")
    path = write(tmp_path, top='allocate = "all"', sources=sources, endpoints=ENDPOINTS + analysis)
    results = load_waterbody(path).run()
    results.write(tmp_path / "out", report=True)
    for page in ((tmp_path / "out" / "report.html").read_text("utf-8"), results._repr_html_()):
        assert "=&lt;b&gt;$x_$ [red]" in page
    book = openpyxl.load_workbook(tmp_path / "out" / "report.xlsx")
    assert (name, 220, "Never") in book["Recovery by source"].values  # 100 ln 9 days
    least = list(book["Least reduction"].values)
    # By the closed form, 55.34% within a year. It is rounded up, so that what is shown suffices.
    assert {("At all", 50.0), ("Within 1 year", 55.4), ("Within 100 days", "Out of reach")} <= {
        row[:2] for row in least
    }


def test_the_terminal_explains_the_total_and_gives_a_short_recovery_in_days(stpm, tmp_path):
    path = write(tmp_path, top='margin_of_safety = { percent = 5, form = "carved" }')
    output = " ".join(stpm("waterbody", path, "--out", tmp_path / "out", "--reduce", 100).split())
    assert f"recovers in {math.ceil(100 * math.log(10 / 2))} days. " in output
    assert "without the margin" in output

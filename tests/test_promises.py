"""Programs and files made for one release keep working in the next.

Nothing under tests/frozen/ is ever changed or removed. New names, arguments, flags and keys add
lines to surface.txt, and a new file format adds a folder.
"""

import shutil
from pathlib import Path

import pytest

from stpm import __version__
from tests.studies import pick
from tests.surface import keeps, pinned, surface
from tributaries import load_plan, load_study, load_waterbody

FROZEN = Path(__file__).parent / "frozen"
FORMAT_1 = FROZEN / "format-1"
FOUR_DAYS = 4 / 365


def test_every_promise_is_kept():
    (promises, _), today = pinned(), surface()
    assert [old for old in promises - today if not any(keeps(new, old) for new in today)] == []


def test_everything_public_is_pinned():
    assert surface() - pinned()[0] == set(), "Run `python -m tests.surface` to pin these."


@pytest.mark.parametrize(
    ("today", "kept"),
    [
        ("f(a, b=1, *, c=None, d=2)", True),
        ("f(a=0, b=1, c=None)", True),
        ("f(a, b=1, *, c=None, d)", False),
        ("f(a, b=2, *, c=None)", False),
        ("f(a, *, b=1, c=None)", False),
        ("f(b, a=1, *, c=None)", False),
        ("f(a, b=1)", False),
    ],
)
def test_a_signature_may_only_grow(today, kept):
    assert keeps(today, "f(a, b=1, *, c=None)") is kept


def test_a_keyword_may_be_added_before_open_ended_keywords():
    assert keeps("f(a, *, b=1, c=2, **more)", "f(a, *, b=1, **more)")
    assert not keeps("f(a, *, b=1, c=2)", "f(a, *, b=1, **more)")


def test_the_citation_and_the_changelog_are_of_this_version():
    root = FROZEN.parents[1]
    assert f"\nversion: {__version__}\n" in (root / "CITATION.cff").read_text("utf-8")
    assert f"\n## {__version__}\n" in (root / "CHANGELOG.md").read_text("utf-8")


def test_a_format_1_study():
    results = load_study(FORMAT_1 / "study.toml").run()
    # 40 mm off a hectare is 400 m3. The overflow is 100 m3 at (500 + 200 / 2) / 2 mg/L.
    baseline_kg = results.summary["baseline"] * FOUR_DAYS
    assert baseline_kg.tolist() == pytest.approx([40 + 30, 20])
    alder = pick(results.summary, tributary="Alder")
    assert (alder[["wla", "mos", "tmdl"]] * FOUR_DAYS).tolist() == pytest.approx([4.5, 0.5, 5])
    # The third day mixes 300 m3 at 100 mg/L with the overflow, and the days beside it are dry.
    highest = results.criteria.query("tributary == 'Alder'")["highest"]
    assert highest.tolist() == pytest.approx([150, 9, 75])
    assert results.uncertainty.draws == 100


def test_a_format_1_plan():
    results = load_plan(FORMAT_1 / "plan.toml").run()
    assert results.sites["site"].tolist() == ["A1"]
    assert results.cost == pytest.approx(100 * 2.4710538)  # a tenth of $1,000 an acre, on a hectare
    assert (results.summary["load"] * FOUR_DAYS).tolist() == pytest.approx([16, 8])


def test_a_format_1_waterbody():
    least = load_waterbody(FORMAT_1 / "waterbody.toml").run().least_reductions
    # Lake Roland's, to one decimal.
    assert least["reduction_pct"][0] == pytest.approx(28.1, abs=0.05)


def test_a_format_1_output_folder_can_be_written_again(stpm, tmp_path):
    out = shutil.copytree(FORMAT_1 / "results", tmp_path / "results")
    stpm("run", FORMAT_1 / "study.toml", "--out", out)
    assert (out / "allocations.csv").read_text("utf-8").startswith("tributary,")

"""A save changes only what it must, and only a file that is as it was opened."""

import codecs
import os
import tomllib
from pathlib import Path

import pytest

from stpm import InputError
from stpm.scenarios import Scenario
from tests.studies import POLLUTANT, replace_in, write_study
from tests.tributaries.app.pages import User, table_of
from tributaries.app.saving import with_scenario, with_tmdl
from tributaries.app.session import Session
from tributaries.app.trial import Trial
from tributaries.editing import replace_file

TRIAL = Trial("Zinc", "baseline", {"Stormwater": 40.0})
RULE = 'tmdl = { rule = "scenario", scenario = "Café" }\n'
SCENARIO = '\n[scenarios."Café"]\nsource = { Stormwater = 40 }\n'


@pytest.mark.parametrize(
    ("mark", "encoding", "ending"),
    [
        (b"", "utf-8", "\n"),
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (b"", "cp1252", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\n"),
    ],
)
def test_every_other_byte_stays(tmp_path, mark, encoding, ending):
    path = write_study(tmp_path, top="# 5\N{NO-BREAK SPACE}µg/L, from the 2019 survey")
    text = path.read_text("utf-8")
    path.write_bytes(mark + text.replace("\n", ending).encode(encoding))
    files = set(tmp_path.iterdir())
    Session(path).save(TRIAL, "Café", as_tmdl=True)
    saved = (text + RULE + SCENARIO).replace("\n", ending)
    assert path.read_bytes() == mark + saved.encode(encoding)
    assert set(tmp_path.iterdir()) == files


def test_mixed_line_endings_and_a_missing_last_one(tmp_path):
    path = write_study(tmp_path)
    content = path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n", 2).rstrip()
    path.write_bytes(content)
    Session(path).save(TRIAL, "Café", as_tmdl=False)
    assert path.read_bytes() == content + b"\n" + SCENARIO.encode()


@pytest.mark.parametrize(
    "text",
    [
        '[pollutants.Zinc]  # 1\ntmdl = { rule = "equal", fixed = { A = 5 } }  # 2\n# 3\n',
        '[pollutants.Zinc.tmdl]\nrule = "equal"  # 1\n# 2\nfixed = { A = 5 }  # 3\n[x]\n',
        '[pollutants.Zinc]\ntmdl.rule = "equal"  # 1\ntmdl.fixed.A = 5  # 2\n# 3\n',
        '[pollutants.Zinc.tmdl]\nrule = "equal"\n[pollutants.Zinc.tmdl.fixed]  # 1\nA = 5\n# 2\n'
        "[x]  # 3\n",
        'pollutants = { Zinc = { tmdl = { rule = "equal", fixed = { A = 5 } } } }  # 1\n# 2\n'
        "scenarios = { New = { control = { B = 1 } }, Old = {} }  # 3\n",
        '[pollutants.Zinc]\ntmdl = { rule = "equal", fixed = { A = 5 } }\n'
        "[scenarios.New.source]  # 1\nC = 2  # 2\n# 3\n[[pollutants.Zinc.criteria]]\ndays = 1\n",
        'scenarios.New.source = { C = 2 }  # 1\n[pollutants." Zinc"]  # 2\n'
        'tmdl = { rule = "equal", fixed = { A = 5 } }  # 3',
    ],
)
def test_any_layout_keeps_its_comments_and_the_rule_that_was_replaced(text):
    source = {'Main St. "outfall" #2': 12.5}
    edited = with_tmdl(with_scenario(text, Scenario("New", source=source), ""), "Zinc", "New", "")
    content = tomllib.loads(edited)
    assert content["scenarios"]["New"] == {"source": source}
    assert [each["tmdl"] for each in content["pollutants"].values()] == [
        {"rule": "scenario", "scenario": "New"}
    ]
    assert all(kept in edited for kept in ("# 1", "# 2", "# 3", "A = 5"))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("study.toml", "Test streams", "Edited"), ("land.csv", "paved,12", "paved,1200")],
)
def test_a_file_that_changed_since_the_page_showed_it_stops_a_save(tmp_path, file, old, new):
    path = write_study(tmp_path)
    user, session = User(path), Session(path)
    user.see(sliders={"Stormwater": 40})
    replace_in(tmp_path / file, old, new)
    content = path.read_bytes()
    with pytest.raises(InputError, match=f"{file}: this changed on disk"):
        session.save(TRIAL, "Mine", as_tmdl=False)
    assert "Nothing was saved" in user.save("Mine", status=422)
    assert path.read_bytes() == content
    user.see()  # having seen the study as it is, the user can save to it
    user.save("Mine")
    assert new in (tmp_path / file).read_text("utf-8")
    assert "[scenarios.Mine]" in path.read_text("utf-8")


def test_an_edit_that_keeps_the_size_and_time_is_not_overwritten(tmp_path):
    path = write_study(tmp_path)
    session, was = Session(path), path.stat()
    replace_in(path, "120 ug/L", "130 ug/L")
    os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))
    with pytest.raises(InputError, match="changed on disk"):
        session.save(TRIAL, "Mine", as_tmdl=False)
    assert "130 ug/L" in path.read_text("utf-8")


def test_a_write_that_fails_leaves_the_file_whole(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (path := Path(tmp_path, "study.toml")).write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        replace_file(path, b"old", b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_save_changes_no_scenario_or_tmdl_that_was_not_asked_for(tmp_path):
    lead = POLLUTANT.replace("Zinc", "Lead") + 'tmdl = { rule = "scenario", scenario = "Plan" }\n'
    path = write_study(tmp_path, tables=f"{POLLUTANT}{lead}[scenarios.Plan]\n[scenarios.Idea]\n")
    user, content = User(path), path.read_bytes()
    user.see()
    assert "nothing to save" in user.save("Mine", status=422)
    user.see(sliders={"Stormwater": 40})
    assert "TMDL for 'Lead' follows 'Plan'" in user.save("plan", "tmdl", replace="on", status=422)
    assert "already has a scenario 'Idea'" in user.save("IDEA", status=422)
    assert "built-in" in user.save("Baseline", status=422)
    assert "cannot be a name" in user.save(" ", status=422)
    assert path.read_bytes() == content
    user.save("IDEA", replace="on")
    assert table_of(user.see())["Cedar"]["Acute"] == "100 Met"
    assert list(tomllib.loads(path.read_text("utf-8"))["scenarios"]) == ["Plan", "Idea"]


def test_a_remark_on_the_old_rule_does_not_describe_the_new_one():
    old = 'tmdl = { rule = "equal" }  # the least reduction, as in memo #2\n'
    edited = with_tmdl(f"[pollutants.Zinc]\n{old}", "Zinc", "Café", "")
    assert edited == f"[pollutants.Zinc]\n# Replaced: {old}{RULE}"

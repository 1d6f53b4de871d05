"""Results appear whole or not at all, and never at the cost of another file."""

import errno
import hashlib
import itertools
import json
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from stpm import InputError, InputWarning
from stpm.support.tables import read_table
from tests.studies import replace_in, write_study
from tributaries.output.csv import write_csv
from tributaries.output.formats import percent, significant
from tributaries.output.staging import refuse_to_replace, staged


def contents(folder):
    files = (each for each in folder.rglob("*") if each.is_file())
    return {each.relative_to(folder).as_posix(): each.read_bytes() for each in files}


def write(folder, job="job", **files):
    with staged(folder, job) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


def test_a_rerun_replaces_its_own_files_and_no_others(tmp_path):
    write(tmp_path, a="1", stale="1")
    write(tmp_path, "another job", theirs="1")
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, a="2")
    visible = {name: text for name, text in contents(tmp_path).items() if name[0] != "."}
    assert visible == {"a": b"2", "theirs": b"1", "notes": b"mine"}


@pytest.mark.parametrize("name", ["a", "b"], ids=["edited result", "user's file"])
def test_a_file_with_the_users_work_in_it_is_never_replaced(tmp_path, name):
    write(tmp_path, a="1")
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"would replace '{name}'"):
        write(tmp_path, a="2", b="2")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing", range(1, 9))
def test_a_file_held_open_at_any_step_leaves_earlier_results(tmp_path, monkeypatch, failing):
    write(tmp_path, a="1", b="1")
    before, calls, replace = contents(tmp_path), [], Path.replace

    def locked(source, target):
        calls.append(source)
        if len(calls) == failing:
            raise PermissionError(errno.EACCES, "in use", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        write(tmp_path, a="2", b="2", c="2")
    assert contents(tmp_path) == before


KILLED = """
import os, sys
from pathlib import Path
from tributaries.output.staging import staged

replace, left = Path.replace, [int(sys.argv[2])]
def dying(source, target):
    left[0] -= 1
    return replace(source, target) if left[0] else os._exit(9)
Path.replace = dying
with staged(Path(sys.argv[1]), "job") as stage:
    (stage / "a").write_text("2")
    (stage / "b").write_text("2")
"""


@pytest.mark.parametrize("step", [1, 3, 6])
def test_the_next_run_undoes_a_swap_that_was_killed(tmp_path, step):
    write(tmp_path, a="1", b="1")
    before = contents(tmp_path)
    assert subprocess.call([sys.executable, "-c", KILLED, tmp_path, str(step)]) == 9
    with pytest.raises(ZeroDivisionError), staged(tmp_path, "job"):
        raise ZeroDivisionError
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("step", "name"), [(3, "a"), (5, "a"), (6, "a"), (6, "b")])
def test_a_file_saved_after_a_killed_swap_is_kept(tmp_path, step, name):
    write(tmp_path, a="1", b="1")
    assert subprocess.call([sys.executable, "-c", KILLED, tmp_path, str(step)]) == 9
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"would replace '{name}'"):
        write(tmp_path, a="3", b="3")
    assert {each: (tmp_path / each).read_text("utf-8") for each in "ab"} == {
        "a": "1",
        "b": "1",
        name: "mine",
    }


def test_runs_that_share_a_folder_leave_one_whole_set(tmp_path, monkeypatch):
    def slow(source, target):
        time.sleep(0.003)
        return replace(source, target)

    def run(text):
        with staged(tmp_path, "job") as stage:
            for name in "abc":
                (stage / name).write_text(text)
            together.wait(10)

    replace, together = Path.replace, threading.Barrier(4)
    monkeypatch.setattr(Path, "replace", slow)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, "1234"))
    assert len({(tmp_path / name).read_text("utf-8") for name in "abc"}) == 1
    write(tmp_path, a="5")  # the ledger is that set's too
    assert sorted(each.name for each in tmp_path.iterdir()) == [".stpm-files.json", "a"]


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def break_in():
    raise KeyboardInterrupt


def hold_open():
    raise PermissionError(errno.EACCES, "in use")


@pytest.mark.parametrize(
    ("events", "status", "message"),
    [
        ({3: press_ctrl_c}, 130, "had already been written"),
        ({3: press_ctrl_c, 5: press_ctrl_c}, 130, "had already been written"),
        ({4: hold_open, 5: press_ctrl_c}, 130, "as they were"),
        ({4: break_in}, 130, "as they were"),
        ({4: break_in, 6: break_in}, 130, "are incomplete"),
        ({4: break_in, 6: hold_open}, 2, "are incomplete"),
        ({4: hold_open, 6: hold_open}, 2, "are incomplete"),
    ],
)
def test_what_is_said_after_a_stop_is_true(stpm, tmp_path, monkeypatch, events, status, message):
    def eventful(source, target):
        events.get(next(steps), lambda: None)()
        return replace(source, target)

    def results():
        return {name: text for name, text in contents(out).items() if name[0] != "."}

    study, out = write_study(tmp_path), tmp_path / "out"
    stpm("run", study, "--out", out)
    earlier, replace, steps = results(), Path.replace, itertools.count(1)
    write_study(tmp_path, land=[("Birch", "MS4", "paved", 1)])
    stpm("run", study, "--out", tmp_path / "new")
    new = {name: (tmp_path / "new" / name).read_bytes() for name in earlier}
    monkeypatch.setattr(Path, "replace", eventful)
    assert message in stpm("run", study, "--out", out, status=status)
    assert (results() == earlier, results() == new) == ("were" in message, "written" in message)
    refuse_to_replace(out, "any job", [])
    assert results() == (new if "written" in message else earlier)


def test_ctrl_c_after_the_swap_says_that_the_results_are_new(stpm, tmp_path, monkeypatch):
    monkeypatch.setattr("tributaries.terminal.show_notes", lambda provenance: break_in())
    said = stpm("run", write_study(tmp_path), "--out", tmp_path / "out", status=130)
    assert "Stopped. The new results had already been written" in said


@pytest.mark.parametrize("options", [[], ["--daily"]])
def test_a_full_disk_leaves_earlier_results(stpm, tmp_path, options):
    resource = pytest.importorskip("resource")
    study, out = write_study(tmp_path), tmp_path / "out"
    stpm("run", study, "--out", out)
    before, most = contents(out), 20_000 if options else 500
    done = subprocess.run(
        [sys.executable, "-B", "-m", "tributaries", "run", study, "--out", out, *options],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, contents(out)) == (2, before)
    assert "the disk is full. Earlier results are as they were" in done.stderr


def test_run_json_has_every_inputs_hash(stpm, tmp_path):
    stpm("run", write_study(tmp_path), "--out", tmp_path / "out")
    record = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))
    inputs = [each for each in tmp_path.iterdir() if each.is_file()]
    assert record["inputs"] == {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in inputs}
    assert record["sheets"] == {}
    assert record["settings"]["values_used"]["Zinc"]["concentrations"]["urban"]["value"] == 200


def test_synthetic_inputs_are_labeled_in_every_output(stpm, tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    replace_in(tmp_path / "lawn.csv", "date", "# Synthetic flows\ndate")
    assert "lawn.csv: Synthetic flows" in stpm("run", study, "--out", out, "--daily")
    for path in [*out.glob("*.csv"), out / "run.json"]:
        assert "synthetic" in path.read_text("utf-8").lower()
    assert pd.read_parquet(out / "daily.parquet")["note"].str.contains("synthetic").all()


def test_users_text_stays_text(stpm, tmp_path):
    names = ["=1+1", "[red]Peña[/b]", 'a, "b"', "NA"]
    study = write_study(tmp_path, land=[(name, "MS4", "paved", 1) for name in names])
    output = stpm("run", study, "--out", tmp_path / "out")
    assert all(name in output for name in names)
    path = tmp_path / "out" / "summary.csv"
    assert pd.read_csv(path, keep_default_na=False)["tributary"].tolist() == ["'=1+1", *names[1:]]
    assert list(read_table(path).names("tributary")) == names


def test_csv_keeps_twelve_digits_at_any_size(tmp_path):
    values = [1 / 3 * 10.0**power for power in (-300, -30, -7, 0, 15, 300)] + [0, -0.064]
    write_csv(pd.DataFrame({"x": values}), tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv")["x"].tolist() == pytest.approx(values, rel=2e-12, abs=0)


def test_a_reduction_never_rounds_up_to_100():
    shown = [percent(each) for each in (28.14, 99.8694, 99.99881, 99.99999996, 100 - 2e-14, 100)]
    assert shown[:4] == ["28.1%", "99.87%", "99.9988%", "99.999999960%"]
    assert shown[4].startswith("99.9")
    assert shown[5] == "100.0%"


def test_rounding_noise_is_not_shown_as_a_negative_reduction():
    assert [percent(-2e-14), percent(-0.3)] == ["0.0%", "-0.3%"]


def test_three_significant_digits():
    values = [1145.2, 0.02214, 0.00022, 0.9996, 0]
    assert [significant(each) for each in values] == ["1,145", "0.0221", "2.20e-04", "1.00", "0"]


def test_an_edited_result_that_is_now_out_of_date_is_kept_with_a_warning(tmp_path):
    write(tmp_path, a="1", b="1")
    (tmp_path / "b").write_text("mine")
    with pytest.warns(InputWarning, match="kept 'b'"):
        write(tmp_path, a="2")
    assert (tmp_path / "b").read_text("utf-8") == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "would replace 'flows.csv'"),
        (["--tributary", "Alder"], "sections of the report"),
        (["--report", "--tributary", "Aldr"], "Did you mean 'Alder'"),
    ],
)
def test_output_is_refused_before_the_run(stpm, tmp_path, monkeypatch, options, message):
    study = write_study(tmp_path)
    if not options:
        (tmp_path / "flows.csv").write_text("mine")
    monkeypatch.delattr("tributaries.study.running.Study.run")
    assert message in stpm("run", study, "--out", tmp_path, *options, status=2)

"""The generated reference is current, and leaves nothing undescribed."""

import shlex

import numpy as np
import pandas as pd
import pytest

from manual import api, commands, keys
from manual.pages import stale_pages
from tributaries.documents import Section
from tributaries.waterbody.load import _TableFiles


def test_the_generated_pages_are_current():
    stale = ", ".join(stale_pages())
    assert not stale, f"Run `python -m manual`, and commit docs/reference/. Out of date: {stale}"


def schemas_on_a_page():
    return {schema for file in keys.HEADINGS for schema in keys.places(file)}


def test_every_key_has_a_description():
    bare = [
        f"{schema.__name__}.{name}"
        for schema in schemas_on_a_page()
        for name in schema.model_fields
        if not keys.meaning(schema, name)
    ]
    assert not bare, "Put a docstring under each of these fields."


def test_every_schema_is_on_a_page():
    def descendants(cls):
        return {each for child in cls.__subclasses__() for each in {child, *descendants(child)}}

    ours = {each for each in descendants(Section) if each.__module__.startswith("tributaries.")}
    shown = {base for schema in schemas_on_a_page() for base in schema.__mro__}
    shown.add(_TableFiles)  # only another form of two keys that are described
    assert not ours - shown, "Add each of these to TABLES in tests/surface.py."


def test_every_command_and_flag_has_help():
    bare = [
        f"{name} {each.name}"
        for name, command in commands.commands().items()
        for each in [command, *command.params]
        if not each.help
    ]
    assert not bare, "Give each of these its help."


def test_every_parameter_and_attribute_of_the_api_has_a_meaning():
    lines = "\n".join(block for page in api.pages().values() for block in page).splitlines()
    assert not [line for line in lines if line.endswith("|  |")]


def test_a_key_s_row_gives_its_type_limits_unit_and_default():
    plan = "\n".join(keys.pages()["plan.md"])
    assert '| `time_limit` | quantity (s), over 0 | `"60 s"` | The time allowed' in plan
    assert "| `gap_pct` | number, at least 0 and under 100 | `0.5` |" in plan
    assert '| `overflows` | `"baseline"` or `"controlled"` | `"controlled"` |' in plan
    assert "| `study` | path | Required | The study file" in plan


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A small synthetic study, gauge and samples file."""
    folder = tmp_path_factory.mktemp("inputs")
    days, random = pd.date_range("2001-01-01", "2003-12-31", name="date"), np.random.default_rng(1)
    flow = pd.Series(random.lognormal(size=len(days)), days)
    flow.to_frame("flow (cfs)").to_csv(folder / "gauge.csv")
    (flow / 100).to_frame("runoff (in)").to_csv(folder / "runoff.csv")
    analytes = {f"{name} (mg/L)": random.lognormal(size=55) for name in ("Zinc", "TSS", "PCB 28")}
    pd.DataFrame(analytes, days[::20]).to_csv(folder / "samples.csv")
    (folder / "land.csv").write_text("tributary,class,cover,acres\nRun,MS4,turf,2000\n")
    (folder / "pathways.csv").write_text(
        "class,cover,path,concentration,source,control\nMS4,turf,storm,urban,City,pipe\n"
    )
    (folder / "study.toml").write_text(
        """
        format = 1
        start = 2001-01-01
        end = 2003-12-31
        land = "land.csv"
        pathways = "pathways.csv"
        sources.City = "WLA"
        hydrology.Town.turf.file = "runoff.csv"
        pollutants.Zinc = { unit = "ug/L", load_unit = "lb", concentrations.urban = "90 ug/L" }
        """
    )
    return folder


@pytest.mark.parametrize(
    "line",
    [
        "run study.toml --daily-format csv",
        "compare study.toml --gauge gauge.csv",
        "samples samples.csv",
        "regress samples.csv --analyte Zinc --on tss --at '1 mg/L'",
        "regress samples.csv --analyte Zinc --on flow --gauge gauge.csv",
        "regress samples.csv --analyte Zinc --on year",
        "duration samples.csv --analyte Zinc --gauge gauge.csv --limit '1 mg/L'",
    ],
)
def test_tables_that_no_example_writes_are_described(
    stpm, assert_described, inputs, tmp_path, monkeypatch, line
):
    monkeypatch.chdir(inputs)
    stpm(*shlex.split(line), "--out", tmp_path)
    assert_described(line.split()[0], tmp_path)

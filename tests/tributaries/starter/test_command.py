import tomllib

import pytest
from typer.testing import CliRunner

from tests.studies import replace_in
from tributaries.cli import app


@pytest.fixture(autouse=True)
def in_the_folder(tmp_path, monkeypatch, land):
    monkeypatch.chdir(tmp_path)


def test_off_a_terminal_it_names_all_that_is_missing(stpm, tmp_path):
    output = stpm("init", "new", status=2)
    assert "--land: it is missing" in output
    assert "--pollutant: it is missing" in output
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--pollutant", "Zink"], "Did you mean 'Zinc'? There are figures for TSS, TP"),
        (["--pollutant", "Dioxin"], '"Dioxin=1.5 mg/L"'),
        (["--pollutant", "total suspended solids"], "named twice"),
        (["--pollutant", "PCB=49"], "pollutant 'PCB'"),
        (["--pollutant", "PCB=49 acres"], "not a unit of concentration"),
        (["--pollutant", "PCB=-4 ng/L"], "PCB"),
        (["--annual-rain", "40"], 'as in "44 in"'),
        (["--annual-rain", "40 kg"], "--annual-rain: "),
        (["--rain-unit", "mm"], "--weather: none is given"),
        (["--weather", "weather.csv"], "--latitude: none is given"),
        (["--weather", "weather.csv", "--latitude", "139"], "--latitude cannot be 139"),
        (["--weather", "weather.csv", "--annual-rain", "9 in"], "one or the other"),
        (["--weather", "bare.csv", "--latitude", "39"], "Give --rain-unit"),
        (["--weather", "absent.csv"], "no such file"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(stpm, tmp_path, station, more, message):
    station()
    replace_in(station(name="bare.csv"), " (in)", "")
    assert message in stpm(
        "init", "new", "--land", "land.csv", "--pollutant", "TSS", *more, status=2
    )
    assert not (tmp_path / "new").exists()


def test_on_a_terminal_it_asks(tmp_path, station, monkeypatch):
    monkeypatch.setattr("tributaries.commands.init._on_a_terminal", lambda: True)
    replace_in(station(), " (in)", "")
    answers = ["lnad.csv", '"land.csv"', "Zink", "Zinc", "Zn", "E. coli=1,200 MPN/100mL", ""]
    answers += ["wether.csv", "weather.csv", "in", "N", "39"]
    result = CliRunner().invoke(app, ["init", "new"], input="\n".join(answers) + "\n")
    assert result.exit_code == 0, result.output
    assert result.output.count("That will not do") == 4
    study = tomllib.loads((tmp_path / "new" / "study.toml").read_text("utf-8"))
    assert list(study["pollutants"]) == ["Zinc", "E. coli"]
    assert study["weather"] == {"file": "../weather.csv", "rain": {"unit": "in"}, "latitude": 39}


def test_on_a_terminal_a_wrong_answer_is_asked_for_again(tmp_path, monkeypatch):
    monkeypatch.setattr("tributaries.commands.init._on_a_terminal", lambda: True)
    command = ["init", "new", "--land", "land.csv", "--pollutant", "TSS"]
    result = CliRunner().invoke(app, command, input="44\n44 in\n")
    assert "That will not do" in result.output
    assert 'rain = "44 in"' in (tmp_path / "new" / "study.toml").read_text("utf-8")


@pytest.mark.parametrize("name", ["study.toml", "pathways.csv"])
def test_it_replaces_only_its_own_unedited_files(stpm, tmp_path, name):
    command = ["init", "new", "--land", "land.csv", "--pollutant"]
    stpm(*command, "TSS")
    stpm(*command, "TP")
    with (tmp_path / "new" / name).open("a") as stream:
        stream.write("\n")
    before = {each: each.read_bytes() for each in (tmp_path / "new").iterdir()}
    assert name in stpm(*command, "TN", status=2)
    assert {each: each.read_bytes() for each in (tmp_path / "new").iterdir()} == before
    assert b"pollutants.TP" in before[tmp_path / "new" / "study.toml"]

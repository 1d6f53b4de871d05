import pytest

from tests.tributaries.report.varied import write_varied_study
from tributaries import load_study


@pytest.fixture(scope="session")
def demo(stpm, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    stpm("demo", "--out", folder, "--word")
    return folder


@pytest.fixture(scope="session")
def varied(tmp_path_factory):
    return load_study(write_varied_study(tmp_path_factory.mktemp("varied"))).run()


@pytest.fixture(scope="session")
def varied_report(varied, tmp_path_factory):
    folder = tmp_path_factory.mktemp("varied-report")
    varied.write(folder, word=True, tributaries=["alder"])
    return folder


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr("tributaries.report.figures.pngs", lambda charts, **_: [b""] * len(charts))

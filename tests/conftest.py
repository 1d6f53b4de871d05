import csv
import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Stop looking for garbage among the libraries, which is much of the time of a short test."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _no_live_services(tmp_path_factory):
    """Any command that would download stops at this missing file. Its own tests have a mock."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STPM_SERVICES", str(tmp_path_factory.getbasetemp() / "no-live-services.toml"))
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's files, which cannot be shipped with the project."""
    folder = os.environ.get("STPM_REFERENCE_DATA")
    if not folder:
        pytest.skip("STPM_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def stpm():
    """Run the command line in this process: stpm("run", study, "--out", folder)."""
    from tributaries.cli import app

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return invoke


@pytest.fixture(scope="session")
def assert_described():
    """Check that the manual lists exactly the columns of each table that a command wrote."""
    from manual.columns import result_columns

    def check(command, folder):
        files = sorted(Path(folder).glob("*.csv"))
        assert files
        for file in files:
            with file.open(encoding="utf-8-sig", newline="") as stream:
                written = set(next(csv.reader(stream))) - {"note"}
            described = result_columns(command, file.name)
            always = {name for name, is_always in described.items() if is_always}
            where = f"manual/results.toml, stpm {command}, {file.name}"
            assert not written - set(described), f"{where}: describe these columns"
            assert not always - written, f"{where}: these columns were not written"

    return check


@pytest.fixture
def cluster():
    """Two worker processes on the loopback address. A killed worker is restarted."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if program is None:
        pytest.skip("there is no Chromium browser on PATH")
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program)
        yield launched
        launched.close()

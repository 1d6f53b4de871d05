"""Every test here runs against the mock, and cannot be given any other address."""

import os
import shutil
from contextlib import contextmanager
from unittest.mock import patch

import pytest

from tests.tributaries.fetch import world
from tests.tributaries.fetch.server import HOST, Server, require_loopback

pytest.importorskip("dataretrieval")

from tributaries.fetch import client, services
from tributaries.fetch.session import session_in


@pytest.fixture(scope="session")
def _running():
    server = Server()
    yield server
    server.close()


@contextmanager
def _mocked(server):
    """Put the mock in place of the table of addresses, and check any file that changes it."""
    urls, read_urls = require_loopback(world.urls(server.root)), services._read_urls
    assert urls.keys() == services.DEFAULT_URLS.keys()
    server.reset(world.routes(server.root))
    unwanted = ("stpm_services", "api_usgs", "_proxy")
    kept = {k: v for k, v in os.environ.items() if not any(e in k.lower() for e in unwanted)}
    with (
        patch.dict(os.environ, kept | {"NO_PROXY": HOST, "no_proxy": HOST}, clear=True),
        patch.object(services, "DEFAULT_URLS", urls),
        patch.object(services, "_read_urls", lambda path: require_loopback(read_urls(path))),
        patch.object(client, "WAITS_S", [0] * len(client.WAITS_S)),
    ):
        yield server


@pytest.fixture(autouse=True)
def server(_running):
    with _mocked(_running) as server:
        yield server


@pytest.fixture
def session(server, tmp_path):
    with session_in(tmp_path / "data", services.service_urls(None), lambda _: None) as opened:
        yield opened


@pytest.fixture(scope="session")
def _first_fetch(_running, stpm, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fetched") / "data"
    with _mocked(_running):
        return folder, stpm("fetch", *world.OUTLET, *world.PERIOD, "--out", folder)


@pytest.fixture
def fetched(_first_fetch, tmp_path):
    """A folder with everything in it."""
    return shutil.copytree(_first_fetch[0], tmp_path / "data")


@pytest.fixture
def first_output(_first_fetch):
    return _first_fetch[1]


@pytest.fixture
def fetch(stpm, tmp_path):
    """Run `stpm fetch` for the usual outlet. A later option replaces an earlier one."""

    def run(*more, status=0):
        usual = (*world.OUTLET, *world.PERIOD, "--out", tmp_path / "data")
        return stpm("fetch", *usual, *more, status=status)

    return run

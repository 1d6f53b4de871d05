"""Retries, resuming, limits and the table of addresses."""

import gzip
import socket
import time

import pytest

from stpm import InputError
from stpm.support.progress import listening
from tests.tributaries.fetch import world
from tests.tributaries.fetch.server import HOST, Reply, require_loopback
from tributaries.fetch import client
from tributaries.fetch.client import ServiceError
from tributaries.fetch.services import service_urls

CONTENT = b"".join(b"line %d\n" % number for number in range(30_000))


@pytest.fixture
def download(server, session, tmp_path):
    server.routes["^/file$"] = lambda *_: Reply(CONTENT)

    def run(url=f"{server.root}/file"):
        return session.client.download(url, tmp_path / "file", lambda path: path.read_bytes())

    return run


@pytest.mark.parametrize("status", [429, 500, 502, 503])
def test_a_passing_error_is_tried_again(server, download, status):
    server.instead("file", Reply("Busy", status), times=4)
    assert download() == CONTENT


@pytest.mark.parametrize(
    ("reply", "tries", "problem"),
    [
        (Reply("<p>Bad gateway</p>", 502), 5, 'answered 502 Bad Gateway ("Bad gateway")'),
        (Reply("No such box", 400), 1, 'answered 400 Bad Request ("No such box")'),
        (Reply("Requester pays", 403), 1, "answered 403 Forbidden"),
        (Reply("", 404), 1, "answered 404 Not Found"),
        (Reply("", 429, {"Retry-After": 3600}), 1, "asks for a wait of 60 minutes"),
        (Reply(world.WEB_PAGE), 2, 'an error page in place of the data ("Down for maintenance")'),
        (Reply(" \n"), 2, "the reply is empty"),
        (Reply("", 302, {"Location": "/file"}), None, "broke off"),
    ],
)
def test_a_lasting_error_gives_the_address_and_the_reason(server, download, reply, tries, problem):
    server.instead("file", reply)
    with pytest.raises(ServiceError) as caught:
        download()
    assert problem in caught.value.problem
    assert caught.value.url == f"{server.root}/file"
    assert tries in (None, server.count("file"))


def test_the_wait_that_a_service_asks_for_is_kept(server, download, monkeypatch):
    waits = []
    monkeypatch.setattr(client.time, "sleep", waits.append)
    server.instead("file", Reply("", 503, {"Retry-After": 7}), times=1)
    assert (download(), waits) == (CONTENT, [7])


def test_a_service_that_is_not_there(download):
    with socket.socket() as ours:
        ours.bind((HOST, 0))  # and never listens
        with pytest.raises(ServiceError, match="it cannot be reached"):
            download(f"http://{HOST}:{ours.getsockname()[1]}/file")


def test_a_service_that_falls_silent(server, download, monkeypatch):
    monkeypatch.setattr(client, "SILENCE_S", 0.02)
    server.instead("file", lambda usual: time.sleep(0.3) or usual)
    with pytest.raises(ServiceError, match="it sent nothing"):
        download()


def test_a_broken_download_resumes_where_it_broke(server, download):
    server.instead("file", Reply(CONTENT, breaks_after=100_000), times=2)
    assert download() == CONTENT
    ranges = [each.headers.get("Range") for each in server.asked]
    assert ranges == [None, "bytes=100000-", "bytes=200000-"]


def test_a_download_that_was_interrupted_resumes(server, download):
    def stop(label, done, total):
        if done < total:
            raise KeyboardInterrupt

    with listening(stop), pytest.raises(KeyboardInterrupt):
        download()
    assert download() == CONTENT
    assert server.asked[1].headers["Range"] not in ("bytes=0-", None)


@pytest.mark.parametrize("case", ["changed", "no ranges", "compressed", "refused"])
def test_a_download_that_cannot_be_resumed_starts_again(server, download, case):
    first = {
        "changed": Reply(CONTENT.upper(), breaks_after=1000),
        "compressed": Reply(gzip.compress(CONTENT), 200, {"Content-Encoding": "gzip"}, 9000),
    }
    server.instead("file", first.get(case, Reply(CONTENT, breaks_after=1000)), times=1)
    server.instead("file", Reply("", 416), times=case == "refused")
    server.honors_range = case != "no ranges"
    assert download() == CONTENT


@pytest.mark.parametrize(
    "reply",
    [
        Reply(CONTENT),
        Reply(CONTENT, states_length=False),
        Reply(gzip.compress(CONTENT), headers={"Content-Encoding": "gzip"}),
    ],
)
def test_a_reply_over_the_limit_is_dropped(server, download, monkeypatch, tmp_path, reply):
    monkeypatch.setattr(client, "MAX_REPLY_BYTES", 200_000)
    server.instead("file", reply)
    with pytest.raises(ServiceError, match=r"over the limit of 0\.2 MB"):
        download()
    assert not any(each.stat().st_size for each in tmp_path.rglob("*") if each.is_file())


def test_a_file_of_addresses_outranks_the_environments(server, tmp_path, monkeypatch):
    shared, own = tmp_path / "shared.toml", tmp_path / "own.toml"
    shared.write_text(f'format = 1\n[urls]\nnlcd = "{server.root}/a"\nghcn = "{server.root}/b"')
    own.write_text(f'format = 1\n[urls]\nnlcd = "{server.root}/c/"')
    monkeypatch.setenv("STPM_SERVICES", str(shared))
    changed = {"nlcd": f"{server.root}/c", "ghcn": f"{server.root}/b"}
    assert service_urls(own) == world.urls(server.root) | changed


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ('[urls]\nncld = "http://HERE"', "Did you mean 'nlcd'"),
        ('nlcd = "http://HERE"', r"headed \[urls\]"),
        ('[urls]\nnlcd = "HERE/nlcd"', "not a plain web address"),
        ("[urls]\nnlcd = 3", "not a plain web address"),
        ('[urls]\nusgs = "http://HERE?api_key=hidden"', "Leave out any password, key"),
        ('[urls]\nusgs = "http://me:hidden@HERE"', "Leave out any password, key"),
    ],
)
def test_a_bad_address_is_refused_and_not_repeated(server, tmp_path, lines, problem):
    text = lines.replace("HERE", server.root.removeprefix("http://"))
    (tmp_path / "urls.toml").write_text(f"format = 1\n{text}")
    with pytest.raises(InputError, match=problem) as caught:
        service_urls(tmp_path / "urls.toml")
    assert "hidden" not in str(caught.value)


def test_the_tests_refuse_a_table_with_a_service_that_is_not_mocked(server):
    assert require_loopback(service_urls(None))
    with pytest.raises(AssertionError, match="nlcd"):
        require_loopback(world.urls(server.root) | {"nlcd": ""})

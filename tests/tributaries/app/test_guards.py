"""The guards, against a server of the test's own."""

import html
import http.client
import io
import re
from urllib.parse import urlsplit

import pytest

from tests.studies import write_study
from tests.tributaries.app.pages import User, serving

PATHS = ["/", "/plot", "/report", "/report.css", "/static/page.js", "/save", "/start", "/other"]
WEBSOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(write_study(tmp_path_factory.mktemp("study"))) as (server, address):
        yield server, urlsplit(address).query


def ask(server, path, query, headers=None):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    method = "POST" if path in ("/save", "/start") else "GET"
    connection.request(method, f"{path}?{query}&file=report.html", headers=headers or {})
    with connection.getresponse() as response:
        return response.status, response.read().decode(), response.headers


def test_it_listens_on_this_computer_alone_and_answers_its_own_page(served):
    server, query = served
    assert server.socket.getsockname()[0] == "127.0.0.1"
    own = {"Origin": f"http://127.0.0.1:{server.port}", "Sec-Fetch-Site": "same-origin"}
    status, page, headers = ask(server, "/", query, own)
    assert (status, "Alder" in page) == (200, True)
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "//" not in page  # nothing comes from another host


@pytest.mark.parametrize("path", PATHS)
def test_every_address_needs_the_key(served, path):
    for key in ("", "key=&", "key=wrong&", "key=%C3%A9&"):
        for headers in ({}, WEBSOCKET):
            status, text, _ = ask(served[0], path, f"{key}study=study.toml", headers)
            assert (status, "Alder" in text) == (403, False)


@pytest.mark.parametrize("path", PATHS)
def test_the_key_is_not_enough_for_another_site(served, path):
    server, query = served
    for headers in [
        {"Host": f"example.org:{server.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "https://example.org"},
        {"Origin": "https://example.org", **WEBSOCKET},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ]:
        assert ask(server, path, query, headers)[0] == 403, headers


def test_each_server_has_a_key_of_its_own_and_logs_none(served, tmp_path, capfd, caplog):
    with serving(tmp_path) as (server, address):
        assert ask(server, "/", served[1])[0] == 403
        assert ask(server, "/", urlsplit(address).query)[0] == 200
    assert "key=" not in "".join([*capfd.readouterr(), caplog.text])


def test_no_file_outside_the_folder_is_read(tmp_path):
    outside = write_study(tmp_path / "private")
    user = User(write_study(tmp_path / "own").parent)
    names = ["../private/study.toml", str(outside), "land.csv", "link.toml", "linked/study.toml"]
    try:
        (tmp_path / "own" / "link.toml").symlink_to(outside)
        (tmp_path / "own" / "linked").symlink_to(outside.parent)
    except OSError:  # Windows lets few users make links
        del names[3:]
    assert user.folder.studies() == ["study.toml"]
    for name in names:
        for path in ("/", "/plot", "/report"):
            text = user.call(path, study=name, file="report.html", status=422).text
            assert "not a study in" in text
            assert "Alder" not in text
    user.call("/report", study="study.toml", file="../land.csv", status=404)
    user.call("/static/../session.py", status=404)


@pytest.mark.parametrize(
    ("name", "file"),
    [("../new", "a.csv"), ("..", "a.csv"), ("NUL", "a.csv"), ("new", "../../a.csv"), ("old", "a")],
)
def test_no_file_is_written_outside_a_new_folder(tmp_path, name, file):
    (tmp_path / "own" / "old").mkdir(parents=True)
    before = set(tmp_path.rglob("*"))
    form = {"name": name, "pollutants": "Zinc", "land": (io.BytesIO(b"a,b\n"), file)}
    User(tmp_path / "own").call("/start", form=form, status=422)
    assert set(tmp_path.rglob("*")) == before


def test_users_text_stays_text(tmp_path):
    mark = "<img src=x onerror='a()'>$x^$"
    path = write_study(tmp_path, top='synthetic = ["Invented."]')
    for file in (path, tmp_path / "land.csv", tmp_path / "pathways.csv"):
        text = re.sub("(?m)^Stormwater|(?<=pollutants.)Zinc", r'"\g<0>"', file.read_text("utf-8"))
        names = "Test streams|Alder|Stormwater|Zinc|Acute|Invented"
        file.write_text(re.sub(names, lambda match: match[0] + mark, text))
    user = User(path)
    pages = [user.see(sliders={f"Stormwater{mark}": 1}, tab=f"criterion:Acute{mark}")]
    assert user.call("/plot").mimetype == "image/png"
    user.save(mark + '"')
    pages.append(user.see(tab="sources"))
    pages.append(user.see(study=mark, status=422))
    path.write_text(f"{path.read_text('utf-8')}{mark}\n")
    pages.append(user.see(study="study.toml", status=422))
    for page in pages:
        assert "<img src=x" not in page
        assert "'a()'" not in page
        assert mark in html.unescape(page)

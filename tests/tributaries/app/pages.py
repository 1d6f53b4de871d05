"""Uses the app as its script does, with no browser, and reads what a page shows."""

import html
import re
import threading
from contextlib import contextmanager
from decimal import Decimal

import pytest

pytest.importorskip("flask", reason="the extra `app` is not installed")

from jinja2 import BytecodeCache

from tributaries.app.folder import Folder
from tributaries.app.routes import make_app
from tributaries.app.server import listen


class _CompiledTemplates(BytecodeCache):
    """Shared by every `User`, whose app would otherwise compile the templates again."""

    held = {}  # noqa: RUF012

    def load_bytecode(self, bucket):
        bucket.code = self.held.get(bucket.key)

    def dump_bytecode(self, bucket):
        self.held[bucket.key] = bucket.code


class User:
    def __init__(self, place):
        self.folder = Folder(place)
        self.client = make_app(self.folder, "KEY").test_client()
        self.client.application.jinja_env.bytecode_cache = _CompiledTemplates()
        self.state = {"study": self.folder.given} if self.folder.given else {}
        self.page = ""

    def call(self, path, *, form=None, status=200, **query):
        response = self.client.open(
            path,
            method="GET" if form is None else "POST",
            base_url="http://127.0.0.1:8000",
            query_string={"key": "KEY", **self.state, **query},
            data=form,
        )
        assert response.status_code == status, text_of(response.text)
        return response

    def see(self, *, sliders=None, status=200, **changes):
        self.state |= changes | {f"reduce:{name}": pct for name, pct in (sliders or {}).items()}
        self.page = self.call("/", status=status).text
        return self.page

    def save(self, name, how="scenario", *, status=200, **more):
        version = re.search(r'name="version" value="(\w+)"', self.page)[1]
        form = {"name": name, "as": how, "version": version, **more}
        response = self.call("/save", form=form, status=status)
        if status != 200:
            return text_of(response.text)
        self.state = {key: each for key, each in self.state.items() if "reduce:" not in key}
        self.state["start"] = response.json["start"]
        return response.json["notice"]


@contextmanager
def serving(place):
    """Yield a real server, and its address."""
    server, address = listen(place)
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    try:
        yield server, address
    finally:
        server.shutdown()
        thread.join()


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def table_of(page, name="tributaries"):
    """Return {first cell: {heading: text}}. A criterion's cell reads, say, "412 Not met"."""
    table = re.search(rf'<table id="{name}".*?</table>', page, re.DOTALL)[0]
    headings, *rows = (
        [text_of(cell) for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.DOTALL)]
        for row in re.findall(r'<tr\b(?! class="groups").*?</tr>', table, re.DOTALL)
    )
    return {row[0]: dict(zip(headings[1:], row[1:], strict=True)) for row in rows}


def to_its_digits(text):
    """Return what equals any number that rounds to this text."""
    shown = Decimal(text.split()[0].replace(",", ""))
    half = 0.5001 * 10.0 ** shown.as_tuple().exponent if shown else 0
    return pytest.approx(float(shown), abs=half)


def assert_shows(page, summary, criteria):
    """Check the page's table against one pollutant's rows of the CSV files."""
    table = table_of(page)
    assert set(table) - {"All tributaries"} == set(summary["tributary"])
    for title in ("Baseline", "WLA", "LA", "MOS", "Reserve", "TMDL"):
        if (column := title.lower()) in summary and summary[column].any():
            loads = dict(zip(summary["tributary"], summary[column], strict=True))
            for name, row in table.items():
                assert loads.get(name, summary[column].sum()) == to_its_digits(row[title]), name
    for label, column in [("Wasteload allocation", "wla"), ("Load allocation", "la")]:
        headline = re.search(rf'<dt>{label}</dt><dd class="value">([^<]*)', page)[1]
        assert (summary[column].sum() if column in summary else 0) == to_its_digits(headline)
    for row in criteria.itertuples():
        cell = table[row.tributary][row.criterion]
        assert cell.endswith("Not met") == (not row.met)
        if row.windows:
            assert float(cell.split()[0].replace(",", "")) == pytest.approx(
                100 * row.critical / row.limit, abs=0.5001
            )

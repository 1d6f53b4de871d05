"""The app's addresses. Each takes the page's state from its query, and makes one call."""

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from importlib.resources import files
from typing import Any

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from jinja2 import StrictUndefined

from stpm.scenarios import TMDL
from stpm.support.errors import InputError
from stpm.support.files import MAX_FILE_BYTES
from stpm.support.provenance import recording
from tributaries.app import guard, tables
from tributaries.app.drawing import WIDTH
from tributaries.app.errors import by_file
from tributaries.app.folder import Folder
from tributaries.app.session import REPORTS, Session
from tributaries.app.view import View
from tributaries.plots import style
from tributaries.report.cells import aligned_rows, column_groups, printable
from tributaries.starter import init_study
from tributaries.starter.pollutants import OFFERED

_BAD_INPUT = 422
_PLOT_PIXELS = {"width": (400, 2000), "height": (120, 1000)}
_REFUSAL = "Open the whole address that `stpm app` printed, with its key.\n"


def make_app(folder: Folder, key: str) -> Flask:
    app = Flask(__package__ or "")
    app.config["MAX_CONTENT_LENGTH"] = MAX_FILE_BYTES
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        key=key,
        folder=folder,
        style=style,
        tables=tables,
        aligned_rows=aligned_rows,
        column_groups=column_groups,
        MAP_WIDTH=WIDTH,
        OFFERED=OFFERED,
        REPORTS=REPORTS,
    )

    @app.before_request
    def refuse_strangers() -> Response | None:
        allowed = guard.is_allowed(request, key)
        return None if allowed else Response(_REFUSAL, 403, mimetype="text/plain")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(guard.HEADERS)
        return response

    pages = _Pages(folder)
    app.get("/")(pages.turn(pages.page))
    app.get("/plot")(pages.turn(pages.plot))
    app.get("/report")(pages.turn(pages.report))
    app.post("/save")(pages.turn(pages.save))
    app.post("/start")(pages.turn(pages.start))
    app.get("/report.css")(_report_style)
    return app


class _Pages:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._open: dict[str, Session] = {}
        self._lock = threading.Lock()

    def turn(self, answer: Callable[[], Response]) -> Callable[[], Response]:
        """Answer one request at a time, as Matplotlib and saving need, and show any bad input."""

        @wraps(answer)
        def in_turn() -> Response:
            with self._lock, _showing_errors():
                return answer()

        return in_turn

    def page(self) -> Response:
        if "study" not in request.args:
            return _html("start.html")
        return _html("study.html", view=self._view())

    def plot(self) -> Response:
        view = self._view()
        if view.plot is None:
            abort(404)
        width, height = (
            min(max(request.args.get(name, least, int), least), most)
            for name, (least, most) in _PLOT_PIXELS.items()
        )
        png, left, right = view.plot.picture(view.subject, width, height)
        return Response(png, mimetype="image/png", headers={"Date-Axis": f"{left} {right}"})

    def report(self) -> Response:
        if (file := request.args.get("file", "")) not in REPORTS:
            abort(404)
        content = io.BytesIO(self._view().session.report(file))
        return send_file(content, as_attachment=True, download_name=file)

    def save(self) -> Response:
        view, form = self._view(), request.form
        session, as_tmdl = view.session, form.get("as") == TMDL
        if form.get("version") != session.version:
            raise InputError(
                session.path.name,
                "the study's files changed on disk after this page showed them. Nothing was saved.",
                "The page now shows the study as it is. Check the results, and save again.",
            )
        name = session.save(
            view.trial, form.get("name", ""), as_tmdl=as_tmdl, replace="replace" in form
        )
        del self._open[request.args["study"]]
        what = f"the TMDL for {view.trial.pollutant}" if as_tmdl else "a scenario"
        notice = f"Saved '{name}' as {what} in {session.path.name}."
        return jsonify(start=TMDL if as_tmdl else name, notice=notice)

    def start(self) -> Response:
        form = {key: text.strip() for key, text in request.form.items() if text.strip()}
        uploads = {key: (e.filename, e.stream) for key, e in request.files.items() if e.filename}
        if "land" not in uploads:
            raise InputError("Land table", "none was chosen.", "Choose one.")
        latitude = request.form.get("latitude", type=float)
        # Errors are shown first, while the copies are there to quote from.
        with self._folder.new(form.get("name", ""), uploads) as (folder, copies), _showing_errors():
            written = init_study(
                folder,
                land=copies["land"],
                pollutants=[e for e in form.get("pollutants", "").splitlines() if e.strip()],
                weather=copies.get("weather"),
                latitude=latitude,
                rain_unit=form.get("rain_unit"),
                temperature_unit=form.get("temperature_unit"),
            )
        study = written.path.relative_to(self._folder.root).as_posix()
        return jsonify(study=study, notice=" ".join([f"Wrote {study}.", *written.choices]))

    def _view(self) -> View:
        """A study is opened again whenever one of its files has changed."""
        name = request.args.get("study", "")
        if name not in self._open or self._open[name].changed_files():
            self._open = {name: Session(self._folder.path(name))}
        return View(self._open[name], request.args)


@contextmanager
def _showing_errors() -> Iterator[None]:
    with recording() as provenance:
        try:
            yield
        except InputError as error:
            response = _html("errors.html", files=by_file(error.faults, provenance.inputs))
            response.status_code = _BAD_INPUT
            abort(response)


def _html(template: str, **values: Any) -> Response:
    return Response(printable(render_template(template, **values)), mimetype="text/html")


def _report_style() -> Response:
    text = (files("tributaries.report") / "templates" / "report.css").read_text("utf-8")
    return Response(text, mimetype="text/css")

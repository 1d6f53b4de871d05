"""Serves the app on this computer alone, on a port that the system picks."""

import secrets
from pathlib import Path
from urllib.parse import urlencode

from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from tributaries.app.folder import Folder
from tributaries.app.guard import HOST
from tributaries.app.routes import make_app


class _QuietHandler(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: object) -> None:
        """Log no request, since each has the key in it."""


def listen(place: Path) -> tuple[BaseWSGIServer, str]:
    """Return a server for a study file or a folder of them, and its address with its key."""
    folder, key = Folder(place), secrets.token_urlsafe(24)
    app = make_app(folder, key)
    server = make_server(HOST, 0, app, threaded=True, request_handler=_QuietHandler)
    query = {"key": key} | ({"study": folder.given} if folder.given else {})
    return server, f"http://{HOST}:{server.port}/?{urlencode(query)}"

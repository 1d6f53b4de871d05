"""One web server on the loopback address, which routes by path and honors Range."""

import hashlib
import re
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

HOST = "127.0.0.1"


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    breaks_after: int | None = None
    """Bytes, after which the connection closes."""
    states_length: bool = True


class Asked(NamedTuple):
    path: str
    query: dict
    headers: dict


def require_loopback(urls):
    elsewhere = [name for name, url in urls.items() if urlsplit(url).hostname != HOST]
    assert not elsewhere, f"These services are not mocked: {elsewhere}"
    return urls


class Server:
    """`routes` maps a pattern for a path to a function of the path and the query."""

    def __init__(self):
        self._http = ThreadingHTTPServer((HOST, 0), _Handler)
        self._http.owner = self
        self.root = f"http://{HOST}:{self._http.server_port}"
        self.reset({})
        threading.Thread(target=self._http.serve_forever, args=[0.01], daemon=True).start()

    def reset(self, routes):
        self.routes, self.asked, self.honors_range, self._instead = routes, [], True, []

    def close(self):
        self._http.shutdown()
        self._http.server_close()

    def instead(self, part, reply, times=10**6):
        """Answer the paths that hold `part` with a reply, or with a function of the usual one."""
        self._instead.append([part, reply, times])

    def recover(self):
        self._instead, self.asked = [], []

    def count(self, part):
        return sum(part in each.path for each in self.asked)

    def answer(self, asked):
        self.asked.append(asked)
        found = (route for key, route in self.routes.items() if re.search(key, asked.path))
        reply = next(found, lambda *_: Reply("Not found", 404))(asked.path, asked.query)
        for rule in self._instead:
            if rule[0] in asked.path and rule[2]:
                rule[2] -= 1
                return rule[1](reply) if callable(rule[1]) else rule[1]
        return reply


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server.owner, urlsplit(self.path)
        query = {key: ";".join(values) for key, values in parse_qs(url.query).items()}
        reply = server.answer(Asked(url.path, query, dict(self.headers)))
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        status, headers = reply.status, {"ETag": f'"{hashlib.sha1(body).hexdigest()}"'}
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        is_same_file = self.headers.get("If-Range", headers["ETag"]) == headers["ETag"]
        if wanted and is_same_file and status == 200 and server.honors_range:
            first, last = int(wanted[1]), min(int(wanted[2] or len(body)), len(body) - 1)
            headers["Content-Range"] = f"bytes {first}-{last}/{len(body)}" * (first <= last)
            status, body = 206 if first <= last else 416, body[first : last + 1]
        if reply.states_length:
            headers["Content-Length"] = len(body)
        self.send_response(status)
        for name, value in (headers | reply.headers).items():
            self.send_header(name, value)
        with suppress(ConnectionError):  # the client may hang up on a reply that it refuses
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body[: reply.breaks_after])

    do_HEAD = do_GET

    def log_message(self, *_):
        pass

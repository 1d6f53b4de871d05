"""One download: tried again if that may help, limited in size, resumed, and checked."""

import hashlib
import os
import re
import shutil
import ssl
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode, urlsplit

import httpx

from stpm import __version__
from stpm.support.errors import InputError
from stpm.support.progress import advance
from stpm.support.tables.cut_off import is_web_page

Result = TypeVar("Result")

WAITS_S = (1.0, 2.0, 4.0, 8.0)
"""Between one try and the next."""
EVERY_TRY = len(WAITS_S) + 1
CONNECT_S, SILENCE_S = 15, 180
MAX_REPLY_BYTES = 500_000_000
KEY_VARIABLE = "API_USGS_PAT"

_LONGEST_WAIT_S = 60
_START_BYTES = 4000
_UNKNOWN_REST_BYTES = 5_000_000  # keeps the bar moving for a reply that does not give its length
_KEY_IN_TEXT = re.compile(r"(?i)((?:api[-_]?key|token)=)[^&\s\"']+")


class ServiceError(Exception):
    """A service did not give what it was asked for. `tries` is how many are worth making."""

    def __init__(self, url: str, problem: str, *, tries: int = 1, wait_s: float = 0) -> None:
        self.url, self.problem = _without_keys(url), _without_keys(problem)
        self.tries, self.wait_s = tries, wait_s
        super().__init__(f"{self.url}: {self.problem}")


def address(base: str, query: Mapping[str, object]) -> str:
    return f"{base}?{urlencode(query, doseq=True, safe=',:/*')}"


def status_error(
    url: str, status: int, text: str, wait_s: float = 0, *, retry_404: bool = False
) -> ServiceError:
    """Describe an HTTP error, with the service's own reason and the wait that it asked for."""
    problem = f"it answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if wait_s > _LONGEST_WAIT_S:
        return ServiceError(url, f"{problem}, and asks for a wait of {wait_s / 60:,.0f} minutes.")
    may_pass = status in (408, 429) or status >= 500 or (retry_404 and status == 404)
    return ServiceError(
        url, f"{problem}{quoted(text)}.", tries=EVERY_TRY if may_pass else 1, wait_s=wait_s
    )


def bad_reply(url: str, problem: str) -> ServiceError:
    """Describe a reply with status 200 and the wrong content. A busy service sends these too."""
    return ServiceError(url, problem, tries=2)


def quoted(text: str) -> str:
    """Return the first words of a reply, less any markup, in parentheses; or "" if it has none."""
    words = " ".join(re.sub(r"<[^>]*>?", " ", _without_keys(text)).split())
    return f' ("{words[:200]}")' if words and words.isprintable() else ""


def _without_keys(text: str) -> str:
    if key := os.environ.get(KEY_VARIABLE, "").strip():
        text = text.replace(key, "[key]")
    return _KEY_IN_TEXT.sub(r"\1[key]", text)


@cache
def _certificates() -> ssl.SSLContext:
    """Trust what the system does as well, since many agencies' firewalls sign their traffic."""
    context = httpx.create_ssl_context()
    context.load_default_certs()
    return context


class Client:
    """Downloads files. An unfinished one waits in `unfinished`, to be resumed by a later run."""

    def __init__(self, unfinished: Path, tell: Callable[[str], None]) -> None:
        self._unfinished, self._tell = unfinished, tell

    def retrying(self, call: Callable[[], Result]) -> Result:
        """Make a call, and again after a wait for as long as its ServiceError says it may help."""
        tried = 0
        while True:
            try:
                return call()
            except ServiceError as error:
                tried += 1
                if tried >= error.tries:
                    raise
                wait_s = max(WAITS_S[tried - 1], error.wait_s)
                host = urlsplit(error.url).hostname
                self._tell(f"  {host}: {error.problem} Trying again in {wait_s:g} s.")
                time.sleep(wait_s)

    def download(
        self, url: str, path: Path, check: Callable[[Path], Result], *, retry_404: bool = False
    ) -> Result:
        """Save a reply at `path`, and return what `check` reads from it.

        An InputError from `check` means that the reply is not what was asked for.
        """

        def attempt() -> Result:
            self._receive(url, path, retry_404=retry_404)
            with path.open("rb") as stream:
                start = stream.read(_START_BYTES).decode("utf-8-sig", "replace")
            if not start.strip():
                raise bad_reply(url, "the reply is empty.")
            if is_web_page(start) or start.lstrip().startswith(("<?xml", "<ServiceException")):
                raise bad_reply(url, f"it sent an error page in place of the data{quoted(start)}.")
            try:
                return check(path)
            except InputError as error:
                raise bad_reply(url, error.faults[0].problem) from error

        return self.retrying(attempt)

    def _receive(self, url: str, path: Path, *, retry_404: bool) -> None:
        part = _Part(self._unfinished / hashlib.sha256(url.encode()).hexdigest()[:16])
        label = f"Downloading {path.name}"
        try:
            with httpx.stream(
                "GET",
                url,
                headers={"User-Agent": f"stpm/{__version__}", **part.resuming()},
                follow_redirects=True,
                timeout=httpx.Timeout(SILENCE_S, connect=CONNECT_S),
                verify=_certificates(),
            ) as reply:
                if not part.is_continued_by(reply) and reply.status_code in (206, 416):
                    part.discard()
                    raise ServiceError(url, "it could not resume the download.", tries=EVERY_TRY)
                if not reply.is_success:
                    text = next(reply.iter_bytes(_START_BYTES), b"").decode(errors="replace")
                    wait = reply.headers.get("Retry-After", "")
                    wait_s = int(wait) if wait.isdecimal() else 0
                    raise status_error(url, reply.status_code, text, wait_s, retry_404=retry_404)
                part.write(url, reply, label)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise ServiceError(url, f"it cannot be reached ({error}).", tries=2) from error
        except httpx.TimeoutException as error:
            raise ServiceError(url, f"it sent nothing for {SILENCE_S} s.", tries=2) from error
        except httpx.RequestError as error:
            raise ServiceError(
                url, f"the download broke off ({error}).", tries=EVERY_TRY
            ) from error
        finally:
            advance(label, 1, 1)
        shutil.move(part.path, path)
        part.discard()


class _Part:
    """The bytes received so far, and the mark by which the server knows that version of a file."""

    def __init__(self, path: Path) -> None:
        self.path, self._version = path, path.with_suffix(".version")

    def _size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def resuming(self) -> dict[str, str]:
        """Return the headers that ask for the rest, or for the whole if the file has changed."""
        version = self._version.read_text("utf-8") if self._version.exists() else ""
        if not (version and self._size()):
            return {}
        rest = f"bytes={self._size()}-"
        return {"Range": rest, "If-Range": version, "Accept-Encoding": "identity"}

    def is_continued_by(self, reply: httpx.Response) -> bool:
        return bool(reply.headers.get("Content-Range", "").startswith(f"bytes {self._size()}-"))

    def write(self, url: str, reply: httpx.Response, label: str) -> None:
        headers = reply.headers
        is_packed = "Content-Encoding" in headers  # its lengths then count other bytes than ours
        if reply.status_code != httpx.codes.PARTIAL_CONTENT:
            self.discard()
            version = headers.get("ETag") or headers.get("Last-Modified", "")
            if not is_packed and not version.startswith("W/"):
                self._version.write_text(version, "utf-8")
        size, length = self._size(), headers.get("Content-Length", "")
        total = size + int(length) if length.isdecimal() and not is_packed else 0
        with self.path.open("ab") as stream:
            for chunk in reply.iter_bytes():
                size += len(chunk)
                if max(size, total) > MAX_REPLY_BYTES:
                    break
                stream.write(chunk)
                advance(label, size, total or size + _UNKNOWN_REST_BYTES)
        if max(size, total) > MAX_REPLY_BYTES:
            self.discard()
            raise ServiceError(url, f"the reply is over the limit of {MAX_REPLY_BYTES / 1e6:g} MB.")

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._version.unlink(missing_ok=True)

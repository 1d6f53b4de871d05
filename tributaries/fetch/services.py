"""The services' addresses. They are data, in services.toml, and a user's file can replace any."""

import os
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

from stpm.support.errors import ErrorList, InputError, place, suggestion
from tributaries.documents import read_document

VARIABLE = "STPM_SERVICES"

_TABLE = tomllib.loads(files("tributaries.fetch").joinpath("services.toml").read_text("utf-8"))
DEFAULT_URLS: Mapping[str, str] = _TABLE["urls"]
PROBE = _TABLE["probe"]


def service_urls(file: Path | None) -> dict[str, str]:
    """Return each service's address: from `file`, else from STPM_SERVICES's file, else our own."""
    urls = dict(DEFAULT_URLS)
    for path in filter(None, [os.environ.get(VARIABLE), file]):
        urls |= _read_urls(Path(path))
    return urls


def _read_urls(path: Path) -> dict[str, str]:
    content = read_document(path)
    urls = content.get("urls")
    if not isinstance(urls, dict) or content.keys() - {"urls", "probe"}:
        raise InputError(
            path.name,
            "the addresses must be in a table headed [urls].",
            'Write [urls] on one line, and below it lines such as nlcd = "https://...".',
        )
    errors = ErrorList()
    for name, url in urls.items():
        where = place(path.name, "urls", name)
        if name not in DEFAULT_URLS:
            errors.add(where, "there is no such service.", suggestion(name, DEFAULT_URLS))
        elif not _is_plain_address(url):
            errors.add(
                where,
                "this is not a plain web address.",
                "Start it with https://. Leave out any password, key or part after '?': "
                "addresses are shown in messages and saved in the manifest.",
            )
    errors.raise_any()
    return {name: url.rstrip("/") for name, url in urls.items()}


def _is_plain_address(url: object) -> bool:
    if not isinstance(url, str) or not url.isprintable() or set(url) & set("?# "):
        return False
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and has_host and "@" not in parts.netloc

"""Changing a user's TOML file, and keeping the rest of it as it was."""

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit

from stpm.support.errors import InputError
from stpm.support.files import wide_encoding

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def toml_key(name: str) -> str:
    return tomlkit.key(name).as_string()


def toml_text(value: Any, as_plain: Callable[[Any], Any] = lambda value: value) -> str:
    """Return a value as TOML on one line. `as_plain` converts whatever TOML has no form for."""
    value = as_plain(value)
    if type(value) is dict:  # tomlkit's own tables and arrays keep their layout
        pairs = [f"{toml_key(key)} = {toml_text(each, as_plain)}" for key, each in value.items()]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if type(value) is list:
        return f"[{', '.join(toml_text(each, as_plain) for each in value)}]"
    return str(tomlkit.item(value).as_string())


def inline(values: Mapping[str, Any]) -> Any:
    """Return an inline table with the usual spaces, which tomlkit leaves out as it adds keys."""
    return tomlkit.value(toml_text(dict(values)))


def lines_of(text: str) -> list[str]:
    """Return each line with its ending. `str.splitlines` also breaks where TOML does not."""
    return _LINE.findall(text)


def with_changed_lines(content: bytes, before: str, after: str) -> bytes:
    """Return a file's content with an edit made to it. Lines that stay keep their bytes.

    `before` is the text that `document_text` made of the content, and `after` is that text as
    edited. New lines take the file's encoding and its usual line ending.
    """
    mark = next((each for each in _MARKS if content.startswith(each)), b"")
    encoding = _MARKS.get(mark) or wide_encoding(content) or "utf-8"
    written = content[len(mark) :].decode(encoding, "surrogateescape").removesuffix("\x1a")
    in_code_page = re.search("[\udc80-\udcff]", written)
    raw, new = lines_of(written), lines_of(after)
    endings = re.findall("\r\n|\r|\n", written)
    ending = max(("\n", "\r\n", "\r"), key=endings.count)

    def encoded(line: str) -> bytes:
        line = line.replace("\n", ending)
        if in_code_page:
            with suppress(UnicodeEncodeError):
                return line.encode("cp1252")
        return line.encode(encoding)

    lines = [mark]
    for kind, a, b, c, d in SequenceMatcher(None, lines_of(before), new, False).get_opcodes():
        if kind == "equal":
            lines += [line.encode(encoding, "surrogateescape") for line in raw[a:b]]
        else:
            lines += map(encoded, new[c:d])
    return b"".join(lines)


def replace_file(path: Path, old: bytes, new: bytes) -> None:
    """Put new content in a file in one step, and only if it still holds the old."""
    target = path.resolve()  # a link stays a link
    temporary = target.with_name(f".stpm-saving-{secrets.token_hex(4)}")
    try:
        target.open("r+b").close()  # replacing a file would get around its being read-only
        with temporary.open("xb") as stream:
            stream.write(new)
            stream.flush()
            os.fsync(stream.fileno())
        shutil.copymode(target, temporary)
        if target.read_bytes() != old:
            raise InputError(
                path.name,
                "it changed on disk after it was opened. Nothing was saved.",
                "Open it again, and repeat the change.",
            )
        temporary.replace(target)
    except OSError as error:
        raise InputError(
            path.name,
            f"it cannot be saved ({error.strerror or error}), and is as it was.",
            "Close any program that has it open, and check that it and its folder can be written.",
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()

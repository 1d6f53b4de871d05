"""Reading a user's file: size limits, plain errors and text encodings, in one place."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from stpm.support.errors import InputError, nearest
from stpm.support.provenance import note_input, warn

MAX_FILE_BYTES = 2_000_000_000
SAVE_AS_UTF_8 = "If it is in a Cyrillic, East Asian or other code page, save it as UTF-8."
TERMINAL_COLOR = re.compile(r"\x1b\[[\d;]*m")
"""Left in text that was saved from a terminal."""
_BINARY = re.compile("[\x01-\x08\x0e-\x1a]")
# Western text has few accents in a row. Cyrillic and East Asian code pages have whole words of such
# bytes. In Japanese, the second byte of a letter may be plain, even a backslash.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3,}|(?:[\x82\x83][@-~]){2,}|[\x83\x88-\x9f]\\.")


def require_file(path: Path) -> None:
    """Refuse a path that is not a file, offering a near name from the same folder."""
    nearby, is_folder = [], False
    with suppress(OSError, ValueError):  # a name that the system does not allow
        if path.is_file():
            return
        is_folder = path.is_dir()
        nearby = [other.name for other in path.parent.glob("*") if other.is_file()]
    if is_folder:
        raise InputError(str(path), "this is a folder, not a file.", "Name a file inside it.")
    near = nearest(path.name, nearby)
    fix = f"Did you mean '{near}'?" if near else "Check the file's name and its folder."
    raise InputError(str(path), "there is no such file.", fix)


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content and record its hash. The size is checked before reading."""
    require_file(path)
    size = path.stat().st_size
    if size > max_bytes:
        raise InputError(
            path.name,
            f"the file is {size / 1e6:,.0f} MB, and the limit is {max_bytes / 1e6:,.0f} MB.",
            "Check that this is the right file, or export only the part that is needed.",
        )
    try:
        content = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    if not content:
        raise InputError(path.name, "the file is empty.", "Save or download it again.")
    note_input(path, content)
    return content


def unreadable(path: Path, error: OSError) -> InputError:
    fix = "Close any program that has it open, and check its permissions."
    return InputError(str(path), f"the file cannot be read ({error.strerror}).", fix)


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """Return a text file's content, whatever its encoding, with "\\n" for every line ending."""
    return decode(read_bytes(path, max_bytes), path.name)


def decode(content: bytes, where: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark."""
    with suppress(UnicodeDecodeError):
        wide = wide_encoding(content)
        text = content.decode(wide or "utf-8", "stpm-windows-1252")
        if "\0" not in text:
            if not wide and not text.isascii() and looks_garbled(content):
                warn(f"{where}: some text looks garbled, read as Windows-1252. {SAVE_AS_UTF_8}")
            if "\x1b" in text:
                text = TERMINAL_COLOR.sub("", text)
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            # macOS stores an accent apart from its letter, and DOS ends a file with Ctrl-Z.
            return unicodedata.normalize("NFC", text).lstrip("\ufeff").removesuffix("\x1a")
        before = text[: text.index("\0")]
        if before and text.count("\0") < len(text) / 20 and not _BINARY.search(before):
            line = before.count("\n") + 1
            raise InputError(
                f"{where}, line {line}",
                "there is a NUL character in the text, which is often a sign of damage.",
                "Remove it in a text editor, or save or download the file again.",
            )
    raise InputError(
        where,
        "this is not text in UTF-8, UTF-16 or Windows-1252.",
        f"Check that it is the right file. {SAVE_AS_UTF_8}",
    )


def looks_garbled(content: bytes) -> bool:
    """Return whether text has words that are not UTF-8, and make no sense in Windows-1252."""
    with suppress(UnicodeDecodeError):
        content.decode()
        return False
    words = (match[0] for match in _OTHER_SCRIPT.finditer(content))
    return any(len(set(w) - {0xA0}) > 2 and "\ufffd" in w.decode(errors="replace") for w in words)


def wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Read only the bytes that are not UTF-8 this way: a file edited in two programs has both."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("stpm-windows-1252", _as_windows_1252)

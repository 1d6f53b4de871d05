"""Tells a file's format from its first bytes, and opens it."""

from collections.abc import Callable
from pathlib import Path

from hydrology_inputs import hbn, hsp2, pltgen, wdm
from hydrology_inputs.cache import reused
from hydrology_inputs.series import Contents
from stpm.support.files import read_bytes, require_file

Opener = Callable[[Path], Contents]

_BY_SUFFIX: dict[str, Opener] = {
    ".wdm": wdm.open_wdm,
    ".hbn": hbn.open_hbn,
    ".h5": hsp2.open_hsp2,
}


def first_bytes(path: Path, count: int = 512) -> bytes:
    require_file(path)
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError:
        return read_bytes(path)[:count]  # which says what is wrong, if it fails too


def hspf_opener(path: Path) -> Opener | None:
    """Return the function that opens this file, if it is in one of HSPF's formats."""
    head = first_bytes(path)
    if head.startswith(wdm.SIGNATURE):
        return wdm.open_wdm
    if head.startswith(hsp2.SIGNATURE):
        return hsp2.open_hsp2
    if pltgen.SIGNATURE in head.replace(b"\0", b""):
        return pltgen.open_pltgen
    return hbn.open_hbn if hbn.is_hbn(head) else _BY_SUFFIX.get(path.suffix.lower())


def opened(path: Path, opener: Opener) -> Contents:
    """Open an HSPF file, or reuse the last opening if the file has not changed since."""
    return reused(path, None, lambda: opener(path), lambda _: True)

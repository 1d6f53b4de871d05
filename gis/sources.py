"""How a map layer is named, `[NAME=]FILE[/LAYER][#FIELD]`, and the rule that it is a local file."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from stpm.support.errors import InputError
from stpm.support.files import require_file

CONTAINERS = (".gpkg", ".gdb", ".zip", ".kml", ".kmz")
# Path() folds "https://" to "https:/" and joins it to a folder, so a scheme can be anywhere.
_REMOTE = re.compile(r"^[\\/]*vsi[a-z0-9_]+[\\/?]|(^|[\\/=])[a-z][a-z0-9+]+:[\\/]", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file, with what the user said about how to read it."""

    path: Path
    layer: str | None = None
    name: str | None = None
    """One name for everything in the layer."""
    field: str | None = None
    """The field that holds the names, in place of the usual one."""

    def __str__(self) -> str:
        return self.path.name if self.layer is None else f"{self.path.name}/{self.layer}"


def parse_source(given: "str | Path | Source", folder: Path = Path()) -> Source:
    """Split `[NAME=]FILE[/LAYER][#FIELD]`, with FILE relative to `folder`, and check the file.

    A file that exists under the whole text is taken as it is, whatever signs its name holds.
    """
    if isinstance(given, Source):
        return given
    text = os.fspath(given)
    if _REMOTE.search(text):
        raise InputError(
            text, "only files on this computer are read.", "Download it, and name the copy."
        )
    names: list[tuple[str | None, str]] = [(None, text)]
    if (named := text.partition("="))[0].strip() and named[2]:
        names.append((named[0].strip(), named[2].strip()))
    for name, rest in names:
        fields: list[tuple[str, str | None]] = [(rest, None)]
        if (split := rest.rpartition("#"))[0] and split[2]:
            fields.append((split[0], split[2]))
        for file, field in fields:
            path = folder / file
            if os.path.exists(path):  # noqa: PTH110  (Path.exists raises on a name that is too long)
                return Source(path, None, name, field)
            if path.parent.suffix.lower() in CONTAINERS and os.path.exists(path.parent):  # noqa: PTH110
                if field is None and len(fields) > 1:
                    continue
                return Source(path.parent, path.name, name, field)
    require_file(path.parent if path.parent.suffix.lower() in CONTAINERS else path)
    raise AssertionError(path)

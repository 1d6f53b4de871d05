"""A result file, with its check map and its record beside it: all three, or none."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stpm.support.errors import ErrorEntry, InputError
from stpm.support.provenance import Provenance, recording
from tributaries.output.record import write_record
from tributaries.output.staging import staged


def require_suffix(out: Path, suffix: str) -> None:
    if out.suffix.lower() != suffix:
        raise InputError(
            f"--out {out}",
            f"the result is one {suffix} file.",
            f"Give it that extension, as in {out.stem or 'result'}{suffix}.",
        )


@contextmanager
def recording_as_options(arguments: Collection[str]) -> Iterator[Provenance]:
    """Record a command's work, with the arguments that its messages name written as options.

    The library writes an argument in backticks, or by itself as the place of an error.
    """
    names = "|".join(arguments)
    pattern = re.compile(f"`({names})`|^({names})$")

    def as_options(text: str) -> str:
        return pattern.sub(lambda found: "--" + (found[1] or found[2]).replace("_", "-"), text)

    with recording() as provenance:
        try:
            yield provenance
        except InputError as error:
            raise InputError.of(
                ErrorEntry(*map(as_options, each)) for each in error.faults
            ) from error
        provenance.warnings[:] = map(as_options, provenance.warnings)


def map_path(command: str, out: Path) -> Path:
    """The command is in the name so that town.gpkg and town.csv can share a folder."""
    return out.with_name(f"{out.stem}-{command}.png")


@contextmanager
def writing(
    command: str, out: Path, picture: bytes, provenance: Provenance, options: Mapping[str, object]
) -> Iterator[Path]:
    """Yield the place to write the result; it moves to `out` if all goes well."""
    settings = {
        name: value
        for name, value in options.items()
        if value is not None and value not in ([], {})
    }
    with staged(out.parent, f"{command} {out.name}") as folder:
        yield folder / out.name
        beside = map_path(command, folder / out.name)
        beside.write_bytes(picture)
        write_record(beside.with_suffix(".json"), provenance, out.parent, settings)

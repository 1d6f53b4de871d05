"""run.json: what was run, on which inputs, and what it warned of."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from stpm import __version__
from stpm.support.provenance import Provenance


def input_hashes(provenance: Provenance, folder: Path) -> dict[str, str]:
    """Return each input's SHA-256, by its path from the folder of the job's main file."""
    return {path_from(folder, path): digest for path, digest in provenance.inputs.items()}


def write_record(
    path: Path, provenance: Provenance, folder: Path, settings: Mapping[str, object]
) -> None:
    record = {
        "format": 1,
        "version": __version__,
        "synthetic": provenance.synthetic,
        "warnings": provenance.warnings,
        "inputs": input_hashes(provenance, folder),
        "sheets": {path_from(folder, book): names for book, names in provenance.sheets.items()},
        "settings": settings,
    }
    path.write_text(json.dumps(record, indent=2, default=str) + "\n", "utf-8")


def path_from(folder: Path, path: Path) -> str:
    """Return an absolute path as a file in `folder` would name it."""
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()

"""The bundled examples: ordinary folders, each with a README whose first line describes it.

An example that builds on others names them in `includes.txt`; a copy gets each as a subfolder.
"""

import shutil
from pathlib import Path

from stpm.support.errors import InputError, listing
from stpm.support.tables.names import Known

FOLDER = Path(__file__).parent
_INCLUDES = "includes.txt"


def descriptions() -> dict[str, str]:
    return {
        readme.parent.name: readme.read_text("utf-8").partition("\n")[0].lstrip("# ")
        for readme in sorted(FOLDER.glob("*/README.md"))
    }


def copy_example(name: str, target: Path) -> None:
    files = _files(Known(descriptions()).spelling(name, "stpm example", "an example"))
    if taken := [each.as_posix() for each in files if (target / each).exists()]:
        raise InputError(
            str(target), f"it already has {listing(taken)}.", "Name a new or empty folder."
        )
    try:
        for each, source in files.items():
            (target / each).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target / each)  # not its permissions, which may be read-only
    except OSError as error:
        raise InputError(
            str(target),
            f"the example cannot be copied there ({error.strerror}).",
            "Name a folder that you can write to.",
        ) from error


def _files(name: str) -> dict[Path, Path]:
    """Return each file of an example, by its place in a copy."""
    folder = FOLDER / name
    files = {each.relative_to(folder): each for each in sorted(folder.rglob("*")) if each.is_file()}
    if includes := files.pop(Path(_INCLUDES), None):
        for other in includes.read_text("utf-8").split():
            files |= {other / each: source for each, source in _files(other).items()}
    return files

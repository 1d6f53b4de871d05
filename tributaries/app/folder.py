"""The folder that the app was started on: the studies in it, and starting a new one there."""

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from stpm.support.errors import InputError
from stpm.support.files import decode, require_file
from tributaries.documents import MAX_DOCUMENT_BYTES

_DEEPEST, _MOST_FOLDERS = 2, 2000
_LAND_KEY = re.compile(r"""^\s*\[?\s*["']?land["']?\s*[=.\]]""", re.MULTILINE)
_OTHER_JOB = re.compile(r"^\s*study\s*=", re.MULTILINE)
_NOT_A_NAME = re.compile(
    r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|.{101}', re.I
)
"""What some system does not allow in the name of a file or folder, or takes for a path."""

Upload = tuple[str, IO[bytes]]
"""A file's name and content."""


class Folder:
    def __init__(self, place: Path) -> None:
        self.given: str | None = None
        """The study that was named, if any."""
        if not place.is_dir():
            require_file(place)
            self.given, place = place.name, place.parent
        self.root = place.resolve()

    def studies(self) -> list[str]:
        """Return the study files here, and up to two folders down."""
        found = [self.given] if self.given else []
        for count, (folder, below, files) in enumerate(os.walk(self.root)):
            here = Path(folder).relative_to(self.root)
            deeper = len(here.parts) < _DEEPEST and count < _MOST_FOLDERS
            below[:] = sorted(each for each in below if deeper and not each.startswith("."))
            names = ((here / each).as_posix() for each in sorted(files))
            found += [name for name in names if name != self.given and self._is_study(name)]
        return found

    def path(self, study: str) -> Path:
        """Return the file of one of the `studies`. Any other name is refused unread."""
        if study != self.given and study not in self.studies():
            problem = f"this is not a study in {self.root}."
            raise InputError(study, problem, "Pick one, or start the app on its folder.")
        return self.root / study

    @contextmanager
    def new(
        self, name: str, uploads: Mapping[str, Upload]
    ) -> Iterator[tuple[Path, dict[str, Path]]]:
        """Yield a new folder and the uploads' copies in it. An error in the block removes it."""
        for each in [name, *(file for file, _ in uploads.values())]:
            if _NOT_A_NAME.search(each):
                raise InputError(
                    "Name",
                    f"{each!r:.110} cannot be the name of a folder or a file.",
                    "Use up to 100 letters, digits, spaces and hyphens.",
                )
        folder = self.root / name
        try:
            folder.mkdir()
        except OSError as error:
            problem = f"the folder '{name}' cannot be made ({error.strerror})."
            raise InputError("Name", problem, "Choose a name that is not in use.") from error
        try:
            yield folder, {key: _copy(folder / "inputs", *each) for key, each in uploads.items()}
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    def _is_study(self, name: str) -> bool:
        path = self.root / name
        if path.suffix.lower() != ".toml" or not path.resolve().is_relative_to(self.root):
            return False
        text = ""
        with suppress(InputError, OSError):  # not through a reader, which would record an input
            if path.is_file() and path.stat().st_size <= MAX_DOCUMENT_BYTES:
                text = decode(path.read_bytes(), name)
        is_like_one = _LAND_KEY.search(text) and not _OTHER_JOB.search(text)
        return bool(is_like_one) or path.name.lower() == "study.toml"


def _copy(folder: Path, name: str, content: IO[bytes]) -> Path:
    try:
        folder.mkdir(exist_ok=True)
        with (folder / name).open("xb") as stream:
            shutil.copyfileobj(content, stream)
    except OSError as error:
        fix = "Give each file a name of its own, and check that the disk has room."
        raise InputError(name, f"it cannot be copied ({error.strerror}).", fix) from error
    return folder / name

"""What a result rests on: the files that were read, their labels, and the warnings raised.

Readers report here as they work, so the record cannot leave out a file that was used.
"""

import hashlib
import inspect
import re
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from stpm.support.errors import InputWarning

SYNTHETIC_NOTE = "rests on synthetic or illustrative inputs"
"""Marks the rows of a result table, so the label carries on when the table is read as an input."""
PLACEHOLDER = "Placeholder:"
"""Starts the label of a value that stands in until the user has a better one."""
PLACEHOLDER_NOTE = "rests on placeholders"
MIXED_NOTE = f"{SYNTHETIC_NOTE}, and on placeholders"
_ASSUMPTION = "Assumption: "
_KINDS_OF_DATA = (
    "data|dataset|set|input|value|result|record|series|table|example|test|daily|hourly|weather|rain"
    "|rainfall|precipitation|temperature|flow|runoff|volume|overflow|event|sample|concentration"
    "|outlet|sewershed|watershed|elevation|land|cover|segment|link|station|site|practice|cost"
    "|performance|fish|composite|sediment|water|and"
)
# "Synthetic" also names things that are measured, as in "Synthetic Organic Compounds", "Synthetic
# turf runoff" and "Synthetic Precipitation Leaching Procedure". It is a mark only where it stands
# alone or describes the data, at the start of a line or a clause.
_NOT_MEASURED = re.compile(
    r"(?:^|[-#(\[:;,.] *|\b(?:is|are|an?) )(?<!non-)(?:synthetic|illustrative)"
    rf"(?: (?:{_KINDS_OF_DATA})s?)*"
    r"(?: *(?:$|[)\]:;,.(]|- )| (?:drawn|generated|made|only|for|from)\b)"
    rf"|^illustrative\b|\ban illustrative\b|{SYNTHETIC_NOTE}",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class Provenance:
    inputs: dict[Path, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read."""
    warnings: list[str] = field(default_factory=list)
    synthetic: list[str] = field(default_factory=list)
    """One sentence for each input that is synthetic, illustrative, assumed or a placeholder."""
    sheets: dict[Path, list[str]] = field(default_factory=dict)
    """The sheets that were read from each workbook."""
    assumptions: list[str] = field(default_factory=list)
    """Those of the warnings that say that an input is an estimate, and not a measurement."""

    @property
    def mark(self) -> str:
        """The few words that stand for the labels on a table or a figure; empty if it has none."""
        kinds = {label.startswith(PLACEHOLDER) for label in self.synthetic}
        if len(kinds) == 2:
            return MIXED_NOTE
        return "" if not kinds else PLACEHOLDER_NOTE if kinds.pop() else SYNTHETIC_NOTE

    @property
    def full_mark(self) -> str:
        """The mark and the assumptions, for a table that is made to be a later run's input."""
        assumed = " ".join(_ASSUMPTION + each for each in self.assumptions)
        return ". ".join(filter(None, [self.mark, assumed]))

    @property
    def caution(self) -> str:
        """The sentence that heads the labels in a report."""
        return f"These results rest {self.mark.removeprefix('rests ')}, not only on measured data."


_open_records: ContextVar[tuple[Provenance, ...]] = ContextVar("provenance", default=())


@contextmanager
def recording() -> Iterator[Provenance]:
    """Record what the block reads and warns of. Records nest: the outer one sees it all too."""
    record = Provenance()
    token = _open_records.set((*_open_records.get(), record))
    try:
        yield record
    finally:
        _open_records.reset(token)


def replay(earlier: Provenance) -> None:
    """Carry an earlier record into the open ones, as when a result builds on a loaded study."""
    for record in _open_records.get():
        record.inputs.update(earlier.inputs)
        _extend(record.warnings, *earlier.warnings)
        _extend(record.synthetic, *earlier.synthetic)
        _extend(record.assumptions, *earlier.assumptions)
        for path, sheets in earlier.sheets.items():
            _extend(record.sheets.setdefault(path, []), *sheets)


def warn(message: str) -> None:
    """Add a warning to the open records, and issue it once as an InputWarning."""
    if not any(message in record.warnings for record in _open_records.get()):
        warnings.warn(message, InputWarning, stacklevel=_callers_level())
    replay(Provenance(warnings=[message]))


def note_input(path: Path, content: bytes | None = None) -> None:
    """Record that a file was read. Without `content`, the file is hashed from disk."""
    if _open_records.get():
        digest = file_sha256(path) if content is None else hashlib.sha256(content).hexdigest()
        replay(Provenance(inputs={path.resolve(): digest}))


def file_sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def note_sheet(path: Path, sheet: str) -> None:
    replay(Provenance(sheets={path.resolve(): [sheet]}))


def note_synthetic(label: str) -> None:
    """Record that an input is not measured data. Every output repeats the label."""
    replay(Provenance(synthetic=[label]))


def note_assumption(sentence: str) -> None:
    """Warn that an input is an estimate. A table with the `full_mark` passes the warning on."""
    warn(sentence)
    replay(Provenance(assumptions=[sentence]))


def note_mark(where: str, text: str) -> None:
    """Carry on the `mark` of an earlier result that is read as an input. Other text is no mark."""
    text, *assumptions = " ".join(text.split()).split(_ASSUMPTION)
    text = text.removesuffix(". ")
    for sentence in assumptions:
        note_assumption(f"{where}: {sentence.strip()}")
    if text in (SYNTHETIC_NOTE, MIXED_NOTE):
        note_synthetic(f"{where}: {SYNTHETIC_NOTE}.")
    if text in (PLACEHOLDER_NOTE, MIXED_NOTE):
        note_synthetic(f"{PLACEHOLDER} {where} comes from a study that {PLACEHOLDER_NOTE}.")


def spelled_out(label: str) -> str:
    """Return a label as it is shown where no heading says what kind of input it marks."""
    return label if label.startswith(PLACEHOLDER) else f"Not measured data. {label}"


def note_title(where: str, title: str) -> None:
    """Treat a file as synthetic when a line of its title marks it as synthetic or illustrative."""
    if _NOT_MEASURED.search(title):
        note_synthetic(f"{where}: {' '.join(title.split())}")
    if PLACEHOLDER_NOTE in title or MIXED_NOTE in title:
        note_mark(where, PLACEHOLDER_NOTE)


def _extend(held: list[str], *new: str) -> None:
    held.extend(text for text in new if text not in held)


def _callers_level() -> int:
    """Return the stack level of the program that called stpm, as `warn` sees it."""
    ours = ("stpm", "hydrology_inputs", "gis", "tributaries", "contextlib")
    for level, (frame, _) in enumerate(traceback.walk_stack(inspect.currentframe())):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ours:
            return level
    return 2

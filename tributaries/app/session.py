"""A study as it was when it was opened: its what-ifs, its report, and saving to it."""

import hashlib
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from stpm.model import ModelResults
from stpm.scenarios import BUILT_IN, GROUPINGS, Scenario
from stpm.support.errors import InputError, in_words, listing
from stpm.support.files import read_bytes
from stpm.support.provenance import recording, warn
from stpm.support.tables import Known, key_of
from tributaries.app.saving import with_scenario, with_tmdl
from tributaries.app.trial import Trial, scenario_of, what_if
from tributaries.documents import MAX_DOCUMENT_BYTES, document_text
from tributaries.editing import replace_file, with_changed_lines
from tributaries.study.load import load_edited

if TYPE_CHECKING:
    from tributaries.plots.watersheds import Watersheds

MAX_TRIBUTARIES = 500
REPORTS = {
    "report.docx": "Word document",
    "report.html": "Web page",
    "report.xlsx": "Excel workbook",
}
_MOST_LETTERS = 80  # of a scenario's name


class Session:
    """Open a new one after a save, or when `changed_files` names any."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with recording() as self.provenance:
            self._content = read_bytes(path, MAX_DOCUMENT_BYTES)
            self._text = document_text(path)
            self.study = load_edited(path, self._text)
            if (count := len(self.study.tributaries)) > MAX_TRIBUTARIES:
                raise InputError(
                    path.name,
                    f"it has {count:,} tributaries, and the app shows at most {MAX_TRIBUTARIES}.",
                    "Run it without the app, or split the study.",
                )
            self.watersheds = self._watersheds()
        self._stamps = {file: _stamp(file) for file in self.provenance.inputs}
        self._last: tuple[Trial, ModelResults] | None = None
        self._reports: dict[str, bytes] = {}

    @cached_property
    def version(self) -> str:
        """Stands for the content of every input, so that a page can say which it shows."""
        return hashlib.sha256("".join(self.provenance.inputs.values()).encode()).hexdigest()[:16]

    def changed_files(self) -> list[Path]:
        changed = [file for file, stamp in self._stamps.items() if _stamp(file) != stamp]
        with suppress(OSError):  # some disks keep a file's time only to two seconds
            if not changed and self.path.read_bytes() != self._content:
                return [self.path]
        return changed

    def results(self, trial: Trial) -> ModelResults:
        """Return the results with the trial as its pollutant's TMDL."""
        if self._last is None or self._last[0] != trial:
            self._last = trial, what_if(self.study.model, trial).run(draws=0)
        return self._last[1]

    def save(self, trial: Trial, name: str, *, as_tmdl: bool, replace: bool = False) -> str:
        """Write the trial to the study file, and return the scenario's name as it stands there.

        A scenario of the same name is changed only with `replace`.
        """
        if changed := self.changed_files():
            raise InputError(
                in_words(each.name for each in changed),
                "this changed on disk after the study was opened. Nothing was saved.",
                "Check the results again, and then save.",
            )
        if trial.is_own_tmdl:
            problem = "this is the study's own TMDL, so there is nothing to save."
            raise InputError("Save", problem, "Move a slider first.")
        scenario = scenario_of(self.study.model, trial, self._name(trial, name))
        text = self._text
        if self._is_new(scenario, trial, as_tmdl=as_tmdl, replace=replace):
            text = with_scenario(text, scenario, self.path.name)
        if as_tmdl:
            text = with_tmdl(text, trial.pollutant, scenario.name, self.path.name)
        load_edited(self.path, text)  # never leave a file that does not run
        replace_file(self.path, self._content, with_changed_lines(self._content, self._text, text))
        return scenario.name

    def report(self, file: str) -> bytes:
        """Return one of `REPORTS`, of the study as it is saved."""
        if file not in self._reports:
            try:
                scratch = tempfile.TemporaryDirectory(prefix=".stpm-report-", dir=self.path.parent)
            except OSError as error:
                raise InputError(
                    str(self.path.parent),
                    f"the report cannot be made there ({error.strerror}).",
                    "Copy the study to a folder that you can write to.",
                ) from error
            with scratch as folder:
                self.study.run().write(folder, report=True, word=file.endswith(".docx"))
                written = (each for each in Path(folder).iterdir() if each.name in REPORTS)
                self._reports |= {each.name: each.read_bytes() for each in written}
        return self._reports[file]

    def _watersheds(self) -> "Watersheds | None":
        if self.study.settings.watersheds is None:
            return None
        from tributaries.plots.watersheds import Watersheds

        try:
            return Watersheds.of(self.study)
        except InputError as error:  # the loads do not depend on the map
            warn(f"The map cannot be drawn, here or in the report. {error}")
            return None

    def _name(self, trial: Trial, typed: str) -> str:
        name = " ".join(typed.split())
        if not key_of(name) or not name.isprintable() or len(name) > _MOST_LETTERS:
            fix = f"Type a name of up to {_MOST_LETTERS} letters."
            raise InputError("Scenario name", f"{typed!r:.100} cannot be a name.", fix)
        if name in Known(BUILT_IN):
            problem = f"a built-in scenario is named '{name}'."
            raise InputError("Scenario name", problem, "Choose another.")
        known = Known(each.name for each in self.study.model.modeled[trial.pollutant].scenarios)
        return known.spelling(name, "", "") if name in known else name

    def _is_new(self, scenario: Scenario, trial: Trial, *, as_tmdl: bool, replace: bool) -> bool:
        """Return whether the file lacks the scenario. Refuse to change what was not asked for."""
        name, pollutants = scenario.name, self.study.model.modeled
        earlier = next((e for e in pollutants[trial.pollutant].scenarios if e.name == name), None)
        if earlier is None:
            return True
        if _reductions(earlier) == _reductions(scenario):
            return False
        following = [
            each.name
            for each in pollutants.values()
            if each.tmdl and each.tmdl.scenario == name
            if not (as_tmdl and each.name == trial.pollutant)
        ]
        if following:
            raise InputError(
                "Scenario name",
                f"the TMDL for {listing(following)} follows '{name}', and would change with it.",
                "Choose another name"
                + (", or save it as the TMDL." if following == [trial.pollutant] else "."),
            )
        if not replace:
            problem = f"the study already has a scenario '{name}'."
            raise InputError("Scenario name", problem, "Choose another name, or replace that one.")
        return True


def _reductions(scenario: Scenario) -> list[object]:
    made = [{k: v for k, v in getattr(scenario, each).items() if v} for each in GROUPINGS]
    return [*made, scenario.overflows]


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size

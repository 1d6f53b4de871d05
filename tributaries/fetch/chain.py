"""The steps from an outlet to a report, as the commands that a user could type.

`stpm start` prints each of these and runs the very same words, so the two cannot differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from stpm.support.errors import InputError
from tributaries.fetch import running
from tributaries.fetch.request import Request
from tributaries.fetch.running import Fetched
from tributaries.starter.pollutants import choose_pollutants
from tributaries.starter.writing import refuse_to_replace_study

Words = list[str]

# These names show in every table of the report. `stpm init` gives the first a wasteload allocation
# and the others a load allocation, each as a placeholder.
_URBAN, _NOT_URBAN, _UNCLASSIFIED = "MS4 (Census stand-in)", "Outside urban area", "Unclassified"
_ASSUMED_COVER = "assumed turf"

_LOST = {
    running.COVER: "With no land cover, all pervious land is taken as turf, even forest and water.",
    running.IMPERVIOUS: "With no percent impervious, each developed class of the land cover takes "
    "the middle of its range.",
    running.URBAN_AREA: "With no urban area, nothing stands in for the MS4, so no land has a "
    "wasteload allocation.",
    running.WEATHER: "With no weather, the study is annual, on an assumed depth of rain: it has no "
    "daily loads, criteria checks or TMDL.",
    running.FLOW: "There is no gauge to check the flows against. The report does not use one.",
    running.SAMPLES: "There are no samples to check the concentrations against. The report does "
    "not use them.",
}


@dataclass(frozen=True)
class Chain:
    folder: Path
    request: Request
    pollutants: Sequence[str]

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def study(self) -> Path:
        return self.folder / "study.toml"

    @property
    def results(self) -> Path:
        return self.folder / "results"

    def check(self) -> None:
        """Refuse now what a later step would refuse after minutes of downloading."""
        self.request.check()
        choose_pollutants(self.pollutants, None)
        try:
            refuse_to_replace_study(self.folder)
        except InputError as error:
            where, problem, fix = error.faults[0]
            fix += " To go on with a study that you have edited, use stpm run."
            raise InputError(where, problem, fix) from error

    def fetch(self) -> Words:
        """The years are spelled out, so that the command means the same next year."""
        years = self.request.years
        given = replace(self.request, first_year=years.first, last_year=years.last)
        return _words("fetch", **vars(given), out=self.data)

    def after_fetch(self, got: Fetched) -> list[Words]:
        """Return the other steps, which make do with whatever was fetched."""
        watersheds, land = self.folder / "watersheds.gpkg", self.folder / "land.csv"
        covers = [f"impervious={got.impervious}" if got.impervious else None, got.cover]
        weather = [record.path for record in got.weather]
        return [
            _words("delineate", dem=got.dem, outlets=got.outlets, out=watersheds),
            _words(
                "tally",
                watersheds=watersheds,
                classes=got.urban_area and f"{_URBAN}={got.urban_area}",
                default_class=_UNCLASSIFIED if running.URBAN_AREA in got.failures else _NOT_URBAN,
                cover=covers,
                legend=got.cover and ("nlcd-pervious" if got.impervious else "nlcd"),
                default_cover=None if got.cover else _ASSUMED_COVER,
                out=land,
            ),
            _words(
                "init",
                self.folder,
                land=land,
                watersheds=watersheds,
                weather=weather[:1],
                fill_from=weather[1:],
                pollutant=list(self.pollutants),
            ),
            [*_words("run", self.study, out=self.results), "--report"],
        ]

    def further(self, got: Fetched) -> list[tuple[str, Words]]:
        """Return the commands that use the flow and the samples, each with its purpose.

        Neither is a step: a gauge may be on another stream, and samples from a stream are mostly
        of dry weather, so using them takes judgment.
        """
        commands = []
        if got.flow and got.weather and got.outlet_count == 1:
            path, gauge = got.flow
            sized = f"{gauge.sq_mi:g} mi2" if gauge.sq_mi > 0 else None
            words = _words(
                "compare", self.study, gauge=path, gauge_area=sized, out=self.folder / "gauge"
            )
            commands.append(("Check the flows against the gauge", words))
        if got.samples:
            words = _words("samples", got.samples, out=self.folder / "samples")
            commands.append(("See what the samples hold", words))
        return commands


def what_is_lacking(got: Fetched) -> str | None:
    """Name any data without which there can be no study."""
    if got.dem is None:
        return "a DEM"
    return None if got.cover or got.impervious else "land cover"


def what_was_lost(got: Fetched) -> list[str]:
    return [_LOST[dataset] for dataset in got.failures]


def _words(*first: object, **options: object) -> Words:
    """Return a command's words. An option that is None is left out, and a list is repeated."""
    words = list(map(str, first))
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None:
                text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
                words += [f"--{name.replace('_', '-')}", text]
    return words

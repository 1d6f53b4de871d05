"""The pages of the study, plan and waterbody files, from their schemas.

A class's docstring introduces its table, and the docstring under a field gives the key's meaning.
"""

import datetime as dt
import inspect
from collections.abc import Iterator, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from manual.markdown import Pages, either, link, literal, table
from manual.source import member_docstring
from stpm.support.units import Quantity
from tests.surface import TABLES, sections_in
from tributaries.documents import FORMAT, Section

Schema = type[Section]

HEADINGS = {
    "study": {
        "StudyFile": "Top-level keys",
        "LandFile": "Land",
        "HydrologyFile": "Hydrology from a file",
        "ModelEntry": "Hydrology from the land model",
        "SimpleEntry": "Hydrology by the Simple Method",
        "WeatherTable": "Weather",
        "RainRecord": "Rain for the land model",
        "SmoothRecord": "Temperature and PET",
        "WeatherSource": "A weather station",
        "PollutantSettings": "Pollutants",
        "ConcentrationSettings": "A constant concentration",
        "MonthlySettings": "Monthly concentrations",
        "DailySettings": "Daily concentrations or loads",
        "WashoffSettings": "Buildup and washoff",
        "WashoffParameters": "Washoff parameters",
        "_FromSamples": "A concentration from samples",
        "_FromTss": "A concentration from TSS",
        "_OwnRegression": "A regression on your samples",
        "Spread": "Uncertainty ranges",
        "CriterionSettings": "A stated criterion",
        "StandardSettings": "A recommended criterion",
        "CriterionTerms": "Duration and frequency",
        "WetDaySettings": "Wet days",
        "TargetSettings": "Load targets",
        "RuleSettings": "The allocation rule",
        "MarginSettings": "Margin of safety",
        "StudyMaximumDaily": "Maximum daily load",
        "_Observations": "Instream samples",
        "ScenarioSettings": "Scenarios",
        "InflowSettings": "Inflows",
        "FlowFile": "A flow file",
        "LoadSettings": "Loads with no water",
        "RangedLoad": "A load with a range",
        "OverflowSettings": "Combined sewer overflows",
        "OverflowRecord": "An overflow record",
        "UncertaintySettings": "Monte Carlo",
        "CalibrationRecord": "Calibration",
        "GaugeFile": "A gauge file",
        "RainFile": "A rain file",
        "TableFile": "A table file",
        "SampleChoice": "Choosing samples",
        "SeriesKeys": "Time series",
        "TimeKeys": "Dates and times",
    },
    "plan": {
        "PlanFile": "Top-level keys",
        "GoalSettings": "Goal",
        "ScheduleSettings": "Schedule",
        "InventorySettings": "Inventory",
        "MapSettings": "Map",
        "SolverSettings": "Solver",
        "TableFile": "A table file",
    },
    "waterbody": {
        "WaterbodySettings": "Top-level keys",
        "PollutantSettings": "Pollutant",
        "SegmentSettings": "Segments",
        "DefaultSettings": "Defaults",
        "BoundarySettings": "Boundaries",
        "LinkSettings": "Links",
        "SourceSettings": "Sources",
        "WatershedSettings": "Watersheds",
        "JurisdictionSettings": "Jurisdictions",
        "StudySettings": "Tributary studies",
        "EndpointSettings": "Endpoints",
        "SpeciesSettings": "Species",
        "GroupSettings": "Groups",
        "MarginSettings": "Margin of safety",
        "MaximumDailySettings": "Maximum daily load",
        "AnalysisSettings": "Analysis",
    },
}
"""Each page's headings, in order, by the name of the class. A base class that is named here gets a
table of its own, to which its subclasses refer. A table that is not named is headed by its key."""

_FORMAT_ROW = ["`format`", literal(FORMAT), "Required", "The version of the file format."]
_REQUIRED = "Required. "
"""Opens the docstring of a required key whose field has a default so that checking can go on."""
_PLAIN_TYPES = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    dt.date: "date",
    Quantity: "quantity",
}
_BOUNDS = {"ge": "at least", "gt": "over", "le": "at most", "lt": "under"}
_NO_REAL_LIMIT = 1e15
_CONVENTIONS = """\
The file is [TOML](https://toml.io), and `stpm check FILE` lists every error in it at once. An
unknown key is an error. Paths are relative to the file. Names match whatever their letter case and
spacing, and `NAME` stands for a name of your own. A *quantity* is a number with its unit, in
quotes, such as `"49 ng/L"`. Any unit of the right kind will do."""


def pages() -> Pages:
    return {f"{file}.md": list(_Page(file).blocks()) for file in HEADINGS}


def meaning(schema: Schema, name: str) -> str:
    return schema.model_fields[name].description or member_docstring(schema, name)


def places(file: str) -> dict[Schema, list[str]]:
    """Return every table of a kind of file, with the keys at which it can stand."""
    found: dict[Schema, list[str]] = {}

    def add(path: str, schema: Schema) -> None:
        found.setdefault(schema, []).append(path)
        for name, field in schema.model_fields.items():
            for inner in sections_in(f"{path}.{field.alias or name}".lstrip("."), field.annotation):
                add(*inner)

    for prefix, schema in TABLES:
        if prefix.startswith(f"{file} "):
            add(prefix.removeprefix(f"{file} ").rstrip("."), schema)
    return found


class _Page:
    def __init__(self, file: str) -> None:
        self.file, self.places = file, places(file)
        named = {base.__name__: base for schema in self.places for base in schema.__mro__}
        self.headings = {named[name]: heading for name, heading in HEADINGS[file].items()}
        for schema, paths in self.places.items():
            self.headings.setdefault(schema, f"`{_as_written(paths[0])}`")

    def blocks(self) -> Iterator[str]:
        yield f"# The {self.file} file"
        yield _CONVENTIONS
        for schema, heading in self.headings.items():
            paths = self.places.get(schema, [])
            yield f"## {heading}"
            if written := [f"`{_as_written(path)}`" for path in paths if path]:
                yield f"Key: {either(list(dict.fromkeys(written)))}"
            yield inspect.cleandoc(schema.__doc__ or "")
            shared = self._shared(schema)
            rows = [_FORMAT_ROW] if "" in paths else []
            rows += [
                self._row(schema, name)
                for name in schema.model_fields
                if not any(_inherits(schema, base, name) for base in shared)
            ]
            yield table(["Key", "Type", "Default", "Meaning"], rows)
            if shared:
                links = [link(self.headings[base]) for base in shared]
                yield f"It also takes the keys under {either(links, 'and')}."

    def _shared(self, schema: Schema) -> list[Schema]:
        """Return the base classes whose keys are listed elsewhere on the page."""
        bases = [base for base in schema.__mro__[1:] if base in self.headings]
        return [base for base in bases if len(base.model_fields) > 2 or base not in self.places]

    def _row(self, schema: Schema, name: str) -> list[str]:
        field, text = schema.model_fields[name], " ".join(meaning(schema, name).split())
        key = field.alias or name
        default = field.get_default(call_default_factory=True)
        if field.is_required() or text.startswith(_REQUIRED):
            shown = "Required"
        elif default in (None, "", [], {}) or isinstance(default, Section):
            shown = ""
        elif unit := _unit(field.metadata):
            shown = literal(f"{default:g} {unit}")
        else:
            shown = literal(default)
        kind = self._kind(field.annotation, field.metadata)
        if "](#" not in kind and (forms := self._forms(schema, key)):
            text += f" See {either(forms)}."
        return [f"`{key}`", kind, shown, text.removeprefix(_REQUIRED)]

    def _forms(self, schema: Schema, key: str) -> list[str]:
        """Return links to the tables that can stand at a key whose annotation does not say."""
        wanted = {f"{path}.{key}".lstrip(".") for path in self.places.get(schema, [])}
        return [
            link(heading)
            for inner, heading in self.headings.items()
            if wanted & {path.rstrip(".*[]") for path in self.places.get(inner, [])}
        ]

    def _kind(self, annotation: Any, marks: Sequence[Any] = ()) -> str:
        """Say in words what a key's value may be. `marks` are its limits and validators."""
        origin, inner = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            more = [m.metadata if isinstance(m, FieldInfo) else [m] for m in inner[1:]]
            return self._kind(inner[0], [*(mark for each in more for mark in each), *marks])
        if origin in (Union, UnionType):
            kinds = [self._kind(each, marks) for each in inner if each is not NoneType]
            return " or ".join(dict.fromkeys(kinds))
        if origin is Literal:
            return either([literal(each) for each in inner])
        if origin is tuple:
            return f"list of {len(inner)}: {self._kind(inner[0])}"
        if origin is list:
            return f"list: {self._kind(inner[0])}"
        if origin is dict:
            by = "year" if "number" in self._kind(inner[0]) else "name"
            return "table" if inner[1] is Any else f"by {by}: {self._kind(inner[1])}"
        validators = [getattr(getattr(mark, "func", None), "__name__", "") for mark in marks]
        if annotation in self.headings:
            whole = link(self.headings[annotation], "table")
            return f"path or {whole}" if "file_as_table" in validators else whole
        if "_portable" in validators:
            return "path"
        if annotation is Any:
            return "text or table"
        unit = _unit(marks)
        kind = f"quantity ({unit})" if unit else _PLAIN_TYPES[annotation]
        return ", ".join(filter(None, [kind, _limits(marks)]))


def _inherits(schema: Schema, base: Schema, name: str) -> bool:
    """Return whether a key comes from a base class with the same meaning, and is as optional."""
    own, theirs = schema.model_fields[name], base.model_fields.get(name)
    return (
        theirs is not None
        and own.is_required() == theirs.is_required()
        and meaning(schema, name) == meaning(base, name)
    )


def _as_written(path: str) -> str:
    return (
        path.replace("hydrology.*.*", "hydrology.SEGMENT.COVER")
        .replace("*", "NAME")
        .replace("[]", "")
    )


def _unit(marks: Sequence[Any]) -> str:
    """Return the unit that `measured_in` was given, if it is among the marks."""
    functions = [mark.func for mark in marks if inspect.isfunction(getattr(mark, "func", None))]
    measured = [each for each in functions if each.__qualname__.startswith("measured_in.")]
    return str(inspect.getclosurevars(measured[0]).nonlocals["unit"]) if measured else ""


def _limits(marks: Sequence[Any]) -> str:
    bounds = {b: getattr(mark, b) for b in _BOUNDS for mark in marks if hasattr(mark, b)}
    for closed, opened in [("ge", "gt"), ("le", "lt")]:
        if opened in bounds:
            bounds.pop(closed, None)
    shown = {
        bound: f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:g}"
        for bound, value in bounds.items()
        if abs(value) < _NO_REAL_LIMIT
    }
    if shown.keys() == {"ge", "le"}:
        return f"{shown['ge']} to {shown['le']}"
    return " and ".join(f"{_BOUNDS[bound]} {value}" for bound, value in shown.items())

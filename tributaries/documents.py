"""Reading the TOML files that describe a job, with every error reported in plain words."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
)
from pydantic_core import ErrorDetails

from stpm.support import units
from stpm.support.errors import (
    ErrorEntry,
    ErrorList,
    InputError,
    listing,
    nearest,
    place,
    suggestion,
)
from stpm.support.files import SAVE_AS_UTF_8, looks_garbled, read_text
from stpm.support.provenance import warn

FORMAT = 1
MAX_DOCUMENT_BYTES = 20_000_000
_LAYERS = (".gpkg", ".shp", ".geojson", ".gdb", ".zip", ".kml", ".kmz", ".json")


class Section(BaseModel):
    """A table of a TOML file. An unknown key is an error, because it is usually a misspelling.

    A validator reports a mistake with `raise ValueError("what is wrong.\\nWhat to do.")`.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        defer_build=True,
    )

    def require_one(self, *keys: str) -> None:
        """In a validator, insist on exactly one of several keys."""
        given = [key for key in keys if key in self.model_fields_set]
        if len(given) != 1:
            problem = f"{listing(given)} cannot go together" if given else "a key is missing"
            raise ValueError(f"{problem}.\nGive exactly one of {listing(keys)}.")


S = TypeVar("S", bound=Section)


def _quantity(value: object) -> units.Quantity:
    if isinstance(value, units.Quantity):
        return value
    if not isinstance(value, str):
        raise ValueError(
            f"{value!r} has no unit.\nWrite it in quotes with its unit, as in "
            '"2.5 mg/L", "0.8 MGD" or "40 lb/yr".'
        )
    return units.parse_quantity(value)


Quantity = Annotated[units.Quantity, PlainValidator(_quantity), PlainSerializer(str)]
"""Text such as "49 ng/L", in any unit."""


def measured_in(unit: str) -> BeforeValidator:
    """Mark a float that is written with a unit: `area_m2: Annotated[float, measured_in("m2")]`."""

    def convert(value: object) -> float:
        if isinstance(value, int | float):
            raise ValueError(f'{value} has no unit.\nWrite it in quotes, as in "{value} {unit}".')
        return _quantity(value).to(unit)

    return BeforeValidator(convert)


def _warn_if_a_fraction(value: float, info: ValidationInfo) -> float:
    if 0 < value < 1:
        warn(
            f"`{info.field_name}` is in percent: {value:g} means {value:g}%, not {100 * value:g}%."
        )
    return value


Percent = Annotated[float, Field(ge=0, le=100), AfterValidator(_warn_if_a_fraction)]


def _portable(path: str) -> str:
    if any(ord(character) < 32 for character in path):
        raise ValueError(
            f"the path {path!r} has a backslash that TOML read as a control character.\n"
            "Use forward slashes, or put the path in single quotes."
        )
    return path if PureWindowsPath(path).drive else path.replace("\\", "/")


FileName = Annotated[str, AfterValidator(_portable)]
"""A path relative to the document's folder, with either kind of slash."""


def file_as_table(value: object) -> object:
    """Before a table is validated, let "land.csv" stand for { file = "land.csv" }."""
    return {"file": value} if isinstance(value, str) else value


def files_as_tables(value: object) -> object:
    """Likewise for a list, for which one file or table alone may stand."""
    return [file_as_table(each) for each in (value if isinstance(value, list) else [value])]


def is_layer(source: str) -> bool:
    """Tell a map layer, such as "sites.gpkg#name" or "city.gdb/sites", from a table."""
    name = Path(source.partition("#")[0].lower())
    return name.suffix in _LAYERS or name.parent.suffix in _LAYERS


def or_table(value: object) -> str:
    """Tell the members of a union apart: a table, or a plain value."""
    return "table" if isinstance(value, dict | Section) else "plain"


def document_text(path: Path) -> str:
    return read_text(path, MAX_DOCUMENT_BYTES).replace("\u00a0", " ")  # as pasted from a web page


def read_document(path: Path, text: str | None = None) -> dict[str, Any]:
    """Return a TOML file's content, less its `format` key, which must be one that we know.

    `text` stands in for the file's own.
    """
    text = document_text(path) if text is None else text
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _syntax_error(path, text, str(error)) from error
    version = content.pop("format", None)
    if version is None:
        raise InputError(
            path.name, "the file does not give its format.", f"Start it with `format = {FORMAT}`."
        )
    if version != FORMAT:
        raise InputError(
            f"{path.name}, format",
            f"this version of stpm reads format {FORMAT}, not {version!r}.",
            f"Upgrade stpm if a newer one made the file; otherwise write `format = {FORMAT}`.",
        )
    return content


def _syntax_error(path: Path, text: str, message: str) -> InputError:
    where, line = path.name, ""
    if match := re.search(r" \(at line (\d+), column \d+\)", message):
        where, message = f"{where}, line {match[1]}", message[: match.start()]
        line = text.split("\n")[int(match[1]) - 1].strip()
    if "\\" in line and looks_garbled(line.encode("cp1252", "ignore")):
        fix = SAVE_AS_UTF_8
    elif "\\" in line:
        fix = "Write a path with forward slashes, or put it in single quotes."
    elif re.search("[\u2018\u2019\u201c\u201d]", line):
        fix = "Replace the curly quotation marks with straight ones."
    else:
        fix = 'Put text and quantities in quotes ("49 ng/L"), and give each key only once.'
    shown = f" in `{line[:100]}`" if line else ""
    return InputError(where, f"this is not valid TOML ({message}){shown}.", fix)


def validate(schema: type[S], content: object, file: str, *keys: str | int) -> S:
    """Check `content` against a schema. `keys` says where in the file the content sits."""
    try:
        section = schema.model_validate(content)
    except ValidationError as error:
        raise InputError.of(_errors(error.errors(), schema, content, file, keys)) from error
    if errors := list(_flags_read_as_numbers(content, section, file, *keys)):
        raise InputError.of(errors)
    return section


def _flags_read_as_numbers(
    written: object, read: object, file: str, *keys: str | int
) -> Iterator[ErrorEntry]:
    """Find each `true` that pydantic took for 1, which would make "fixed" a 1% reduction."""
    if isinstance(written, bool) and type(read) in (int, float):
        problem = f"{str(written).lower()} is not a number."
        yield ErrorEntry(place(file, *keys), problem, "Write a number, such as 0 for none.")
    elif isinstance(written, dict) and isinstance(read, dict | Section):
        values = dict(read)
        for key, each in written.items():
            yield from _flags_read_as_numbers(each, values.get(key), file, *keys, key)
    elif isinstance(written, list) and isinstance(read, list | tuple):
        for at, pair in enumerate(zip(written, read, strict=False)):
            yield from _flags_read_as_numbers(*pair, file, *keys, at)


def validate_partly(
    schema: type[S],
    content: Mapping[str, Any],
    errors: ErrorList,
    file: str,
    *keys: str | int,
    required: Sequence[str],
) -> S:
    """Return what is valid of a table whose fields all have defaults, and note what is not.

    Checking can then go on past an error. A misspelled key is read as the one that was meant.
    """
    with errors.catching():
        validate(schema, content, file, *keys)
    absent = [name for name in schema.model_fields if name not in content]
    meant = {
        key if key in schema.model_fields else nearest(key, absent): value
        for key, value in content.items()
    }
    for key in required:
        if key not in meant:
            errors.add(place(file, *keys, key), "this key is missing.", f"Add `{key} = ...`.")
    usable = {key: value for key, value in meant.items() if key is not None}
    try:
        return schema.model_validate(usable)
    except ValidationError as error:
        invalid = {each["loc"][0] for each in error.errors()}
        return schema.model_validate({key: usable[key] for key in usable.keys() - invalid})


def _errors(
    errors: list[ErrorDetails],
    schema: type[Section],
    content: object,
    file: str,
    prefix: Sequence[str | int],
) -> Iterator[ErrorEntry]:
    # A misspelled key is one mistake, though it shows as both an unknown and a missing key.
    meant = {
        (*error["loc"][:-1], nearest(str(error["loc"][-1]), _keys_beside(schema, error["loc"])))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    reported = set()
    for error in errors:
        keys = _written_keys(error, content)
        if (error["type"] == "missing" and error["loc"] in meant) or keys in reported:
            continue
        if keys != error["loc"]:  # each member of a union complains of the same value
            reported.add(keys)
        yield ErrorEntry(place(file, *prefix, *keys), *_explained(error, schema))


def _written_keys(error: ErrorDetails, content: Any) -> tuple[str | int, ...]:
    """Return an error's location less the names that pydantic gives to the members of a union."""
    keys = []
    for at, key in enumerate(error["loc"], 1):
        if (isinstance(content, Mapping) and key in content) or (
            isinstance(content, list) and isinstance(key, int)
        ):
            content = content[key]  # type: ignore[index]
            keys.append(key)
        elif error["type"] == "missing" and at == len(error["loc"]):
            keys.append(key)
    return tuple(keys)


def _explained(error: ErrorDetails, schema: type[Section]) -> tuple[str, str]:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        return "this key is missing.", f"Add `{error['loc'][-1]} = ...`."
    if kind == "extra_forbidden":
        known = _keys_beside(schema, error["loc"])
        return "this key is not known.", suggestion(str(error["loc"][-1]), known)
    if kind == "value_error":
        cause = error["ctx"]["error"]
        if isinstance(cause, InputError):
            return cause.faults[0].problem, cause.faults[0].fix
        problem, _, fix = str(cause).partition("\n")
        return problem, fix or "Correct it."
    if kind.startswith("date"):
        return f"'{given}' is not a date.", "Write it year first, as in 2001-01-31."
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"{given!r:.60} is not a table.", "Write it as { key = value, ... }."
    need = re.sub(r"^\w+ should", "It should", error["msg"]).split(", unable")[0]
    return (
        f"{given!r:.60} is not allowed here.",
        f"{need.replace('a valid int', 'an int').replace('a valid', 'a')}.",
    )


def _keys_beside(schema: type[Section], location: Sequence[str | int]) -> list[str]:
    """Return the keys that are allowed in the table that holds `location`."""
    sections = [schema]
    for key in location[:-1]:
        inner = [
            section
            for outer in sections
            for name, field in outer.model_fields.items()
            if key == (field.alias or name)
            for section in _sections_in(field.annotation)
        ]
        sections = inner or sections
    return [field.alias or name for each in sections for name, field in each.model_fields.items()]


def _sections_in(annotation: object) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for inner in get_args(annotation) for section in _sections_in(inner)]

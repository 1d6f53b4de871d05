"""Land parameters from the PERLND and IMPLND tables of a UCI file."""

import re
from pathlib import Path
from typing import NamedTuple, Self

from hydrology_inputs.land.parameters import (
    LIMITS,
    SNOW_PARAMETERS,
    Impervious,
    Land,
    Pervious,
    Snow,
    build,
)
from hydrology_inputs.land.uci_differences import differences
from hydrology_inputs.land.uci_text import Block, Line, read_lines
from stpm.support import units
from stpm.support.errors import ErrorList, InputError, suggestion
from stpm.support.provenance import warn


class _Layout(NamedTuple):
    kind: type[Land]
    flags: dict[str, str]
    """The names in each table of 5-column fields."""
    values: dict[str, str]
    """The names in each table of 10-column fields."""
    monthly: dict[str, tuple[str, str]]
    """For each parameter that can vary, the flag that turns that on and the table it then uses."""


_LAYOUTS = {
    "PERLND": _Layout(
        Pervious,
        {
            "ACTIVITY": "AIRTFG SNOWFG WATER",
            "PWAT-PARM1": "CSNOFG RTOPFG UZFG VCSFG VUZFG VNNFG VIFWFG VIRCFG VLEFG IFFCFG "
            "HWTFG IRRGFG IFRDFG NCANPY",
        },
        {
            "PWAT-PARM2": "FOREST LZSN INFILT LSUR SLSUR KVARY AGWRC",
            "PWAT-PARM3": "PETMAX PETMIN INFEXP INFILD DEEPFR BASETP AGWETP",
            "PWAT-PARM4": "CEPSC UZSN NSUR INTFW IRC LZETP",
            "PWAT-STATE1": "CEPS SURS UZS IFWS LZS AGWS GWVS",
        },
        {
            "CEPSC": ("VCSFG", "MON-INTERCEP"),
            "UZSN": ("VUZFG", "MON-UZSN"),
            "NSUR": ("VNNFG", "MON-MANNING"),
            "INTFW": ("VIFWFG", "MON-INTERFLW"),
            "IRC": ("VIRCFG", "MON-IRC"),
            "LZETP": ("VLEFG", "MON-LZETPARM"),
        },
    ),
    "IMPLND": _Layout(
        Impervious,
        {"ACTIVITY": "AIRTFG SNOWFG WATER", "IWAT-PARM1": "CSNOFG RTOPFG VRSFG VNNFG"},
        {"IWAT-PARM2": "LSUR SLSUR NSUR RETSC", "IWAT-STATE1": "RETS SURS"},
        {"RETSC": ("VRSFG", "MON-RETN"), "NSUR": ("VNNFG", "MON-MANNING")},
    ),
}
# The highest value of each flag that the land model has, and what a higher one asks for.
_REFUSED = {
    "RTOPFG": (1, "high-water-table surface routing"),
    "HWTFG": (0, "a high water table"),
    "IRRGFG": (0, "irrigation"),
    "VLEFG": (1, "the Integrated Hydrologic Model's evapotranspiration"),
    "IFRDFG": (0, "the Integrated Hydrologic Model's infiltration"),
    "NCANPY": (1, "several canopy layers"),
}
_SNOW_FLAGS = {"ICE-FLAG": "ICEFG", "SNOW-FLAGS": "SNOPFG VKMFG"}
_SNOW_VALUES = {
    "SNOW-PARM1": "LAT MELEV SHADE SNOWCF COVIND KMELT TBASE",
    "SNOW-PARM2": "RDCSN TSNOW SNOEVP CCFACT MWATER MGMELT",
    "SNOW-INIT1": "PACKSNOW PACKICE PACKWATER RDENPF DULL PAKTMP",
    "SNOW-INIT2": "COVINX XLNMLT SKYCLR",
    "PWAT-PARM2": "FOREST",
    "PWAT-PARM3": "PETMAX PETMIN",
    "PWAT-PARM5": "FZG FZGL",
    "IWAT-PARM3": "PETMAX PETMIN",
}
_METRIC = {"in": "mm", "in/h": "mm/h", "in/day": "mm/day", "ft": "m", "1/in": "1/mm"}


def read_uci(path: Path | str, operation: str) -> Land:
    """Read one land segment's parameters from a UCI file.

    An option that would change the equations is an error. Snow, and anything else in the file that
    would make HSPF's flows differ from the land model's, gets an `InputWarning`.

    Parameters
    ----------
    path
        An HSPF user control input (UCI) file, in English or metric units.
    operation
        Such as "PERLND 101" or "IMPLND 1".

    Returns
    -------
    Pervious or Impervious
        The parameters, in English units.
    """
    found = _Operation.read(Path(path), operation)
    land = _land(found)
    if found.flags.get("CSNOFG"):
        warn(
            f"{found.name}: snow is turned on there, but not here. All precipitation is taken as "
            "rain, so winter and spring flows will differ from HSPF's. In a study, set "
            "`snow = true` under [weather]."
        )
    _warn_of_differences(found)
    return land


def read_uci_with_snow(path: Path | str, operation: str) -> tuple[Land, Snow]:
    """Read one land segment's parameters, as `read_uci` does, and its snow parameters.

    A segment that uses the energy balance gets a warning, and melts by degree-days at `Snow`'s
    default rate unless it states a KMELT. One that has no snow gets a warning and all of `Snow`'s
    defaults.

    Parameters
    ----------
    path
        An HSPF user control input (UCI) file, in English or metric units.
    operation
        Such as "PERLND 101" or "IMPLND 1".

    Returns
    -------
    land : Pervious or Impervious
        The land's parameters, in English units.
    snow : Snow
        The snowpack's parameters.
    """
    found = _Operation.read(Path(path), operation)
    parameters = _land(found), _snow(found)
    _warn_of_differences(found)
    return parameters


class _Operation(NamedTuple):
    run: Block
    kind: str
    number: int
    name: str
    flags: dict[str, float]
    flag_places: dict[str, str]

    @classmethod
    def read(cls, path: Path, operation: str) -> Self:
        run = read_lines(path)
        kind, number = _find_operation(run, path.name, operation)
        name = f"{path.name}, {kind} {number}"
        flags, places = _fields(run.part(kind), number, _LAYOUTS[kind].flags, 5)
        _refuse_options(flags, places, name)
        return cls(run, kind, number, name, flags, places)


def _land(operation: _Operation) -> Land:
    layout = _LAYOUTS[operation.kind]
    values, places = _parameters(operation, layout.flags, layout.values, layout.monthly)
    own = {key: value for key, value in values.items() if key not in SNOW_PARAMETERS}
    return build(layout.kind, own, lambda key: places.get(key, operation.name))


def _snow(operation: _Operation) -> Snow:
    run, kind, number, name, flags, _ = operation
    if not (flags.get("CSNOFG") and flags.get("SNOWFG")):
        warn(f"{name}: it does not simulate snow, so the default snow parameters are used.")
        return Snow()
    monthly = {"KMELT": ("VKMFG", "MON-MELT-FAC")}
    values, places = _parameters(operation, _SNOW_FLAGS, _SNOW_VALUES, monthly)
    if _fields(run.part(kind), number, _SNOW_FLAGS, 5)[0].get("SNOPFG") != 1:
        if not values.get("KMELT"):
            values.pop("KMELT", None)
        warn(
            f"{name}: its snow melts by the energy balance, and the land model's by degree-days, "
            "so the thaw will differ from HSPF's. Calibrate KMELT."
        )
    elif not values.setdefault("KMELT", 0.0):
        warn(f"{name}: KMELT is blank or 0, so its snow melts only by rain and from below.")
    if flags.get("AIRTFG"):
        warn(f"{name}: its correction of air temperature for elevation (ATEMP) is left out.")
    if flags.get("IFFCFG") == 2:  # the ice then has no effect on infiltration
        values["FZGL"] = 1.0
    return build(Snow, values, lambda key: places.get(key, name))


def _parameters(
    operation: _Operation,
    flag_tables: dict[str, str],
    value_tables: dict[str, str],
    monthly: dict[str, tuple[str, str]],
) -> tuple[dict[str, float | list[float]], dict[str, str]]:
    """Return the parameters in some tables, in English units, and the place of each."""
    run, kind, number = operation[:3]
    block, metric = run.part(kind), _is_metric(run)
    flags, flag_places = _fields(block, number, flag_tables, 5)
    fixed, places = _fields(block, number, value_tables, 10)
    values: dict[str, float | list[float]] = {
        key: _in_english(key, value, metric)
        for key, value in {**flags, **fixed}.items()
        if key in LIMITS  # the others are switches, or belong to the energy balance
    }
    for key, (flag, table) in monthly.items():
        if flags.get(flag):
            if (row := block.row(table, number)) is None:
                raise InputError(
                    flag_places[flag],
                    f"{flag} makes {key} monthly, but {table} has no row for {kind} {number}.",
                    f"Add the row, or set {flag} to 0.",
                )
            values[key] = [_in_english(key, each, metric) for each in _months(row)]
            places[key] = row.where
    return values, flag_places | places


def _warn_of_differences(operation: _Operation) -> None:
    run, kind, number, name, flags, _ = operation
    for difference in differences(run, flags, kind, number):
        warn(f"{name}: {difference}")


def _find_operation(run: Block, file: str, operation: str) -> tuple[str, int]:
    listed = [
        (match[1], int(match[2]))
        for line in run.part("OPN SEQUENCE").lines
        if (match := re.match(r"(PERLND|IMPLND) ?([0-9]+)\b", line.words))
    ]
    if not listed:
        raise InputError(
            file,
            "its OPN SEQUENCE lists no PERLND or IMPLND.",
            "Name the UCI file that simulates the land, not the one for the river.",
        )
    match = re.fullmatch(r"(PERLND|IMPLND)[ _]*([0-9]{1,9})", operation.strip().upper())
    if not match or (match[1], int(match[2])) not in listed:
        raise InputError(
            file,
            f"its OPN SEQUENCE has no land operation '{operation}'.",
            suggestion("", (f"{kind} {number}" for kind, number in listed)),
        )
    return match[1], int(match[2])


def _fields(
    block: Block, number: int, tables: dict[str, str], width: int
) -> tuple[dict[str, float], dict[str, str]]:
    """Return the fields that are not blank, and the place of each."""
    values, places = {}, {}
    for table, names in tables.items():
        if row := block.row(table, number):
            for at, name in enumerate(names.split()):
                if (value := row.number(10 + at * width, width)) is not None:
                    values[name], places[name] = value, row.where
    return values, places


def _months(row: Line) -> list[float]:
    months = [value for at in range(12) if (value := row.number(10 + 5 * at, 5)) is not None]
    if len(months) < 12:
        raise InputError(
            row.where,
            f"the row has values for only {len(months)} months.",
            "Give all twelve, five columns each.",
        )
    return months


def _is_metric(run: Block) -> bool:
    for line in run.part("GLOBAL").lines:
        if line.words.startswith("RESUME"):
            # The flag is near column 60, but the programs that write these files differ a little.
            match = re.search(r"UNIT\D*(\d+)", line.text) or re.search(r"(\d+)", line.text[55:])
            if match and int(match[1]) > 2:
                raise InputError(
                    line.where,
                    f"the unit system is {match[1]}.",
                    "Write 1 for English units or 2 for metric.",
                )
            return bool(match and int(match[1]) == 2)
    return False


def _in_english(name: str, value: float, metric: bool) -> float:
    lowest, _, unit, _ = LIMITS[name]
    if not (metric and unit):
        return value
    if unit == "degF":
        return 1.8 * value + 32
    value *= 1 / 25.4 / 1.8 if unit == "in/day/degF" else units.factor(_METRIC[unit], unit)
    # HSPF rounds its metric limits down: 0.001 inch is 0.025 mm, and 1 foot is 0.3 m.
    return lowest if 0.98 * lowest <= value < lowest else value


def _refuse_options(flags: dict[str, float], places: dict[str, str], name: str) -> None:
    errors = ErrorList()
    if not flags.get("WATER"):
        errors.add(
            places.get("WATER", name),
            "the ACTIVITY table does not turn on this operation's water budget.",
            "Choose an operation with PWAT or IWAT set to 1.",
        )
    for flag, (highest, option) in _REFUSED.items():
        if flags.get(flag, 0) > highest:
            errors.add(
                places[flag],
                f"{flag} = {flags[flag]:g} asks for {option}, which the land model does not have.",
                "Run HSPF for this land, and give the study its output instead.",
            )
    errors.raise_any()

"""Land parameters from the PERLND and IMPLND tables of a UCI file."""

import re
from pathlib import Path
from typing import NamedTuple

from hydrology_inputs.land.parameters import LIMITS, Impervious, Land, Pervious, build
from hydrology_inputs.land.uci_text import Block, Line, read_lines
from stpm.support import units
from stpm.support.errors import Faults, InputError, listing, suggestion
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
_METRIC = {"in": "mm", "in/h": "mm/h", "ft": "m", "1/in": "1/mm"}
_LATERAL_INFLOWS = {"SURLI", "UZLI", "IFWLI", "LZLI", "AGWLI"}


def read_uci(path: Path | str, operation: str) -> Land:
    """Return the parameters of an operation such as "PERLND 101", in English units.

    An option that would change the equations is refused. Snow, and anything else in the file that
    would make HSPF's flows differ from the land model's, gets a warning.
    """
    path = Path(path)
    run = read_lines(path)
    kind, number = _find_operation(run, path.name, operation)
    layout, block, name = _LAYOUTS[kind], run.part(kind), f"{path.name}, {kind} {number}"
    flags, flag_places = _fields(block, number, layout.flags, 5)
    _refuse_options(flags, flag_places, name)

    fixed, places = _fields(block, number, layout.values, 10)
    metric = _is_metric(run)
    values: dict[str, float | list[float]] = {
        key: _in_english(key, value, metric)
        for key, value in {**flags, **fixed}.items()
        if key in LIMITS  # the others are switches, or act only on snow
    }
    for key, (flag, table) in layout.monthly.items():
        if flags.get(flag):
            if (row := block.row(table, number)) is None:
                raise InputError(
                    flag_places[flag],
                    f"{flag} makes {key} monthly, but {table} has no row for {kind} {number}.",
                    f"Add the row, or set {flag} to 0.",
                )
            values[key] = [_in_english(key, each, metric) for each in _months(row)]
            places[key] = row.where
    land = build(layout.kind, values, lambda key: {**flag_places, **places}.get(key, name))

    for difference in _differences(run, flags, kind, number):
        warn(f"{name}: {difference}")
    return land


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
    value *= units.factor(_METRIC[unit], unit)
    # HSPF rounds its metric limits down: 0.001 inch is 0.025 mm, and 1 foot is 0.3 m.
    return lowest if 0.98 * lowest <= value < lowest else value


def _refuse_options(flags: dict[str, float], places: dict[str, str], name: str) -> None:
    faults = Faults()
    if not flags.get("WATER"):
        faults.add(
            places.get("WATER", name),
            "the ACTIVITY table does not turn on this operation's water budget.",
            "Choose an operation with PWAT or IWAT set to 1.",
        )
    for flag, (highest, option) in _REFUSED.items():
        if flags.get(flag, 0) > highest:
            faults.add(
                places[flag],
                f"{flag} = {flags[flag]:g} asks for {option}, which the land model does not have.",
                "Run HSPF for this land, and give the study its output instead.",
            )
    faults.raise_any()


def _differences(run: Block, flags: dict[str, float], kind: str, number: int) -> list[str]:
    """Describe what the file asks of an operation that the land model will leave out."""
    found = []
    if flags.get("CSNOFG"):
        found.append(
            "snow is turned on, and the land model has none. All precipitation is taken as rain, "
            "so winter and spring flows will differ from HSPF's."
        )
    if flags.get("IFFCFG") == 2:
        found.append("frozen ground (IFFCFG = 2) is left out, so winter infiltration is higher.")
    if (step := _step(run, kind, number)) not in (None, "01:00"):
        found.append(
            f"HSPF runs it at a step of {step}, and the land model at 01:00. "
            "Parameters calibrated at one step give different runoff at another."
        )
    if changed := _special_actions(run, kind, number):
        found.append(f"the special actions that change {listing(changed)} are left out.")
    members = []
    for line in run.part("EXT SOURCES").lines:
        if line.text[43:49] == kind and line.covers(number, 49, (4, 4)):
            member, multiplier = line.text[65:71].strip(), line.number(28, 10) or 1
            members.append(member)
            if member in ("PREC", "PETINP") and multiplier != 1:
                found.append(
                    f"EXT SOURCES multiplies {member} by {multiplier:g}. That factor belongs to "
                    "the model's own weather, and is not applied."
                )
            elif member in LIMITS or member in _LATERAL_INFLOWS:
                found.append(f"the series that EXT SOURCES gives it for {member} is left out.")
    found += [
        f"EXT SOURCES adds up {members.count(member)} series for {member}. The land model has "
        "only the study's one."
        for member in ("PREC", "PETINP")
        if members.count(member) > 1
    ]
    if any(
        line.text[43:49] == kind and line.covers(number, 49, (4, 4))
        for links in ("NETWORK", "SCHEMATIC")
        for line in run.part(links).lines
    ):
        found.append("what it receives from other operations is left out.")
    return found


def _step(run: Block, kind: str, number: int) -> str | None:
    """Return an operation's INDELT, which is on its own line or on that of its group."""
    step = None
    for line in run.part("OPN SEQUENCE").lines:
        if match := re.search(r"INDELT ?([0-9]+)(?: ?: ?([0-9]+))?", line.words):
            step = f"{int(match[1]):02}:{int(match[2] or 0):02}"
        if re.match(rf"{kind} ?0*{number}\b", line.words):
            break
    return step


def _special_actions(run: Block, kind: str, number: int) -> list[str]:
    """Return the water-budget variables that special actions change, directly or by an alias."""
    lines = run.part("SPEC-ACTIONS").lines
    watched = {name: name for name in (*LIMITS, "CEPSCM", "UZSNM", "NSURM", "INTFWM", "IRCM")}
    watched |= {"LZETPM": "LZETPM", "RETSCM": "RETSCM"}
    for line in lines:
        keyword, *words = line.words.split() or [""]
        if keyword == "UVNAME" and (meant := [word for word in words if word in watched]):
            watched[words[0]] = meant[0]
    return sorted(
        {
            watched[word]
            for line in lines
            if line.text[2:8] == kind and (word := line.text[42:48].strip()) in watched
            if line.covers(number, 8, (3, 4))
        }
    )

"""What a UCI file asks of an operation, outside its own tables, that the land model leaves out."""

import re

from hydrology_inputs.land.parameters import LIMITS
from hydrology_inputs.land.uci_text import Block, Line
from stpm.support.errors import listing

_LATERAL_INFLOWS = {"SURLI", "UZLI", "IFWLI", "LZLI", "AGWLI"}
_MONTHLY_TABLES = ("CEPSCM", "UZSNM", "NSURM", "INTFWM", "IRCM", "LZETPM", "RETSCM")


def differences(run: Block, flags: dict[str, float], kind: str, number: int) -> list[str]:
    """Describe what the file asks of an operation that the land model will leave out."""
    found = []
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
        if _targets(line, kind, number):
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
        _targets(line, kind, number)
        for links in ("NETWORK", "SCHEMATIC")
        for line in run.part(links).lines
    ):
        found.append("what it receives from other operations is left out.")
    return found


def _targets(line: Line, kind: str, number: int) -> bool:
    """Return whether a line of EXT SOURCES, NETWORK or SCHEMATIC sends a series to an operation."""
    return line.text[43:49] == kind and line.covers(number, 49, (4, 4))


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
    watched = {name: name for name in (*LIMITS, *_MONTHLY_TABLES)}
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

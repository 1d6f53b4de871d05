"""Finds the series that a user names, and notices those that were left out by mistake."""

import re
from collections.abc import Mapping

from hydrology_inputs.series import Contents, Entry
from stpm.drainage import FLOW_COMPONENTS
from stpm.support.errors import ErrorList, InputError, listing, nearest, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import key_of

Name = int | str

_MEANINGS = {
    meaning: re.compile(rf"(?<![a-z])(?:{words})(?![a-z])")
    for meaning, words in {
        "interflow": "ifwo|inter[ -]?flow",
        "baseflow": "agwo|base[ -]?flow|ground ?water",
        "total outflow": "pero|total (?:out)?flow|total runoff",
        "runoff": "suro|surface runoff|run[ -]?off|surface",
        "rain": "rain|rainfall|prec|precip|precipitation|prcp|hprc|dprc|hpcp|supy",
        "pet": "evap|pevt|pet|petinp|devt|hpet",
        "temperature": "atem|atmp|tmax|tmin",
        "a river's flow": "^flow$|^watr$|^simq$|rovol",
    }.items()
}
_OPERATION = re.compile(r"([a-z]+) ?[a-z]?0*(\d+)(?: (.+))?")


def flow_entries(
    contents: Contents, operation: str | None, named: Mapping[str, Name | None]
) -> dict[str, Entry]:
    """Return the entry of each flow path that the land has."""
    wanted = {flow: name for flow, name in named.items() if key_of(str(name or "")) != "none"}
    if "runoff" not in wanted:
        raise InputError(contents.name, "`runoff` is 'none'.", "Name the series of runoff.")
    if contents.named_by == "operation":
        chosen = _of_operation(contents, operation, wanted)
    elif operation is not None:
        raise InputError(
            contents.name,
            f"this file has {contents.named_by}s, not operations.",
            "Replace `operation` with `runoff`, `interflow` and `baseflow`.",
        )
    else:
        chosen = _by_name(contents, wanted)
    for flow, entry in chosen.items():
        if (other := next(key for key, each in chosen.items() if each is entry)) != flow:
            raise InputError(
                contents.name,
                f"{_called(contents, entry)} is given as both `{other}` and `{flow}`.",
                "Name a different series for each.",
            )
    for flow, entry in chosen.items():
        _check_meaning(contents, entry, flow)
    return chosen


def one_entry(contents: Contents, series: Name | None, use: str) -> Entry:
    """Return the series of an HSPF file that a user named for a `use`, such as "rain"."""
    if contents.named_by == "operation":
        match = _OPERATION.fullmatch(key_of(str(series)))
        if not match or not match[3]:
            raise InputError(
                contents.name,
                "`series` must name an operation and its variable.",
                'Write it as "PERLND 1 SUPY", which is the rain if snow is not simulated.',
            )
        entry = _variable(contents, _operation(contents, f"{match[1]} {match[2]}"), match[3])
    elif series is None:
        raise _not_named(contents, "series", use)
    else:
        entry = _find(contents, series, "series")
    _check_meaning(contents, entry, use)
    return entry


def _meaning(entry: Entry) -> tuple[str | None, str]:
    """Return what a series' label says it is, and the rest of the label, which names the land."""
    label = key_of(entry.variable)
    for meaning, words in _MEANINGS.items():
        if words.search(label):
            return meaning, key_of(f"{entry.site} {words.sub(' ', label)}")
    return None, key_of(f"{entry.site} {label}")


def _check_meaning(contents: Contents, entry: Entry, use: str) -> None:
    if use in _MEANINGS and (meaning := _meaning(entry)[0]) not in (None, use):
        warn(
            f"{contents.name}: {_called(contents, entry)} is used as {use}, but its name says "
            f"that it is {meaning}."
        )


def _called(contents: Contents, entry: Entry) -> str:
    if contents.named_by == "column":
        return f"column '{entry.series}'"
    if contents.named_by == "operation":
        return f"{entry.series} {entry.variable}"
    return f"{contents.named_by} {entry.series}" + f" ({entry.variable})" * bool(entry.variable)


def _how_to_list(contents: Contents) -> str:
    return f"`stpm hspf {contents.name}` lists its series."


def _not_named(contents: Contents, key: str, meaning: str) -> InputError:
    likely = [each.series for each in contents.entries if _meaning(each)[0] == meaning]
    hint = f"Those labeled as {meaning} are {listing(likely)}. " if likely else ""
    return InputError(
        contents.name,
        f"`{key}` must say which {contents.named_by} holds the {meaning}.",
        hint + _how_to_list(contents),
    )


def _matching(contents: Contents, name: Name) -> list[Entry]:
    key = key_of(str(name)).removeprefix(f"{contents.named_by.lower()} ")
    keys = {key, key_of(str(name))}
    found = [each for each in contents.entries if key_of(each.series) in keys]
    if found or (isinstance(name, int) and contents.named_by != "column"):
        return found
    return [each for each in contents.entries if each.variable and key_of(each.variable) in keys]


def _find(contents: Contents, name: Name, key: str) -> Entry:
    found, noun = _matching(contents, name), contents.named_by
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            contents.name,
            f"'{name}' could be any of the {noun}s {listing(each.series for each in found)}.",
            "Rename all but one." if noun == "column" else f"Give `{key}` as a number.",
        )
    names = [each.series for each in contents.entries]
    if noun != "column":
        problem = f"there is no {noun} {name!r}; the file has {listing(names)}."
        raise InputError(contents.name, problem, _how_to_list(contents))
    raise InputError(
        contents.name,
        f"there is no column '{name}'.",
        f"{suggestion(str(name), names)} Name the column with `{key}`, or change its header.",
    )


def _by_name(contents: Contents, wanted: Mapping[str, Name | None]) -> dict[str, Entry]:
    is_table = contents.named_by == "column"
    if wanted["runoff"] is None and not is_table:
        raise _not_named(contents, "runoff", "runoff")
    chosen, errors = {}, ErrorList()
    for flow, name in wanted.items():
        if name is not None or flow == "runoff":
            with errors.catching():
                chosen[flow] = _find(contents, flow if name is None else name, flow)
    errors.raise_any()
    for flow in [flow for flow in wanted if flow not in chosen]:
        with errors.catching():
            if is_table and (entry := _default_column(contents, flow, chosen)):
                chosen[flow] = entry
            else:
                _check_not_overlooked(contents, flow, chosen)
    errors.raise_any()
    return chosen


def _default_column(contents: Contents, flow: str, chosen: Mapping[str, Entry]) -> Entry | None:
    """Return the column named after a flow path, if it plainly goes with the chosen runoff."""
    runoff = chosen["runoff"]
    fix = f'Name the column with `{flow}`, or write {flow} = "none" if this land has none.'
    if _matching(contents, flow):
        if any(each is not runoff for each in _matching(contents, "runoff")):
            problem = (
                f"column '{flow}' may belong with the column 'runoff', not with '{runoff.series}'."
            )
            raise InputError(contents.name, problem, fix)
        return _find(contents, flow, flow)
    land = _meaning(runoff)[1]
    for entry in contents.entries:
        meaning, its_land = _meaning(entry)
        misspelled = meaning is None and not land and nearest(entry.variable, [flow])
        alone = sum(_meaning(each)[0] == "runoff" for each in contents.entries) == 1 and not land
        if entry not in chosen.values() and (
            misspelled or (meaning == flow and not land and (alone or not its_land))
        ):
            problem = f"there is no column '{flow}', but '{entry.series}' looks like it."
            raise InputError(contents.name, problem, fix)
    return None


def _check_not_overlooked(contents: Contents, flow: str, chosen: Mapping[str, Entry]) -> None:
    """Warn when a flow path is taken as zero although the file has one for the same land."""
    land = _meaning(chosen["runoff"])[1]
    here = [(each, _meaning(each)[0]) for each in contents.entries if _meaning(each)[1] == land]
    unused = [each for each, meaning in here if meaning == flow and each not in chosen.values()]
    # Where some runoff has no such partner, the chosen one may well be impervious.
    impervious = len(chosen) == 1 and sum(meaning == "runoff" for _, meaning in here) > len(unused)
    if unused and not impervious:
        warn(
            f"{contents.name}: {flow} is taken as zero for {_called(contents, chosen['runoff'])}, "
            f"although the file has {_called(contents, unused[0])}. "
            f'Name that with `{flow}`, or write {flow} = "none".'
        )


def _of_operation(
    contents: Contents, operation: str | None, wanted: Mapping[str, Name | None]
) -> dict[str, Entry]:
    series = _operation(contents, operation)
    if not series.startswith(("PERLND", "IMPLND")):
        raise InputError(
            f"{contents.name}, {series}",
            "this operation is not a land segment.",
            "Name a PERLND or an IMPLND.",
        )
    chosen, errors = {}, ErrorList()
    for flow, name in wanted.items():
        if name is not None or flow == "runoff" or series.startswith("PERLND"):
            with errors.catching():
                chosen[flow] = _variable(
                    contents, series, FLOW_COMPONENTS[flow] if name is None else name
                )
    errors.raise_any()
    return chosen


def _operation(contents: Contents, operation: str | None) -> str:
    held = list(dict.fromkeys(each.series for each in contents.entries))
    match = _OPERATION.fullmatch(key_of(str(operation)))
    if match and not match[3] and (series := f"{match[1].upper()} {match[2]}") in held:
        return series
    problem = f"there is no operation '{operation}'" if operation else "`operation` is not given"
    raise InputError(
        contents.name, f"{problem}; the file has {listing(held)}.", _how_to_list(contents)
    )


def _variable(contents: Contents, series: str, name: Name) -> Entry:
    key = key_of(str(name))
    for entry in contents.entries:
        if entry.series == series and key_of(entry.variable) == key:
            return entry
    raise InputError(
        f"{contents.name}, {series}",
        f"there is no {str(name).upper()} in the output.",
        f"Have the model save it with its section, such as PWATER. {_how_to_list(contents)}",
    )

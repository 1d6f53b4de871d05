"""The public surface, one promise to a line. `python -m tests.surface` pins what is new."""

import inspect
from importlib import import_module
from pathlib import Path
from typing import get_args, get_origin

import typer.main

from tributaries.cli import app
from tributaries.documents import Section
from tributaries.plan.schema import PlanFile
from tributaries.study import derived, samples, schema, simulated, weather
from tributaries.waterbody.schema import WaterbodySettings

PINNED = Path(__file__).parent / "frozen" / "surface.txt"
PACKAGES = [
    *("stpm", "stpm.monitoring", "stpm.planning", "stpm.receiving"),
    *("hydrology_inputs", "hydrology_inputs.land", "hydrology_inputs.weather"),
    *("gis", "tributaries", "tributaries.plots"),
]
CONCENTRATION = "study pollutants.*.concentrations.*."
# Each file's schema, then the tables that are checked apart from the one that holds them.
TABLES = [
    ("plan ", PlanFile),
    ("waterbody ", WaterbodySettings),
    ("study ", schema.StudyFile),
    ("study cso[].", schema.OverflowSettings),
    ("study hydrology.*.*.", schema.HydrologyFile),
    ("study hydrology.*.*.", simulated.ModelEntry),
    ("study hydrology.*.*.", schema.SimpleEntry),
    ("study inflow[].", schema.InflowSettings),
    ("study inflow[].", schema.TableFile),
    ("study load[].", schema.LoadSettings),
    ("study load[].", schema.TableFile),
    ("study pollutants.*.", schema.PollutantSettings),
    (CONCENTRATION, schema.ConcentrationSettings),
    (CONCENTRATION, schema.MonthlySettings),
    (CONCENTRATION, schema.DailySettings),
    (CONCENTRATION, schema.WashoffSettings),
    (CONCENTRATION, derived._FromSamples),
    (CONCENTRATION, derived._FromTss),
    (f"{CONCENTRATION}regression.", derived._OwnRegression),
    ("study pollutants.*.criteria[].", schema.CriterionSettings),
    ("study pollutants.*.criteria[].", schema.StandardSettings),
    ("study pollutants.*.samples.", samples._Observations),
    ("study scenarios.*.", schema.ScenarioSettings),
    ("study weather.", weather.WeatherTable),
]


def signature(function):
    def bare(each):
        plain = each.default is each.empty or " at 0x" not in repr(each.default)
        shown = each.default if plain and "<factory>" not in repr(each.default) else ...
        return each.replace(annotation=each.empty, default=shown)

    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([bare(each) for each in parameters if each.name != "self"]))


def python_names():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(thing):
                yield path + signature(thing)
                continue
            yield path
            if inspect.isclass(thing):
                yield from (f"{path}.{each}" for each in members(thing))
                if not issubclass(thing, Warning):
                    yield f"{path}.__init__{signature(thing)}"


def members(cls):
    own = {
        name: member
        for base in reversed(cls.__mro__)
        if base.__module__.partition(".")[0] in PACKAGES
        for name, member in {**inspect.get_annotations(base), **vars(base)}.items()
        if not name.startswith("_") and not name.startswith("model_")
    }
    for name, member in own.items():
        yield name + (signature(member) if inspect.isfunction(member) else "")


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            words = each.opts if each.param_type_name == "option" else [each.name.upper()]
            yield from (f"stpm {name} {w}{'' if each.required else ' (optional)'}" for w in words)


def file_keys(prefix, section):
    """Yield each key by its path in the file: `*` is a name of the user's, and `[]` a list."""
    for name, field in section.model_fields.items():
        path = prefix + (field.alias or name)
        yield f"key {path}{'' if field.is_required() else ' (optional)'}"
        for inner_path, inner in sections_in(path, field.annotation):
            yield from file_keys(f"{inner_path}.", inner)


def sections_in(path, annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield path, annotation
    for inner in get_args(annotation):
        step = {dict: ".*", list: "[]"}.get(get_origin(annotation), "")
        yield from sections_in(path + step, inner)


def pinned():
    """Return the promises, and the names that are marked as internal."""
    lines = set(PINNED.read_text("utf-8").splitlines())
    internal = {line for line in lines if line.startswith("internal ")}
    return lines - internal, {line.removeprefix("internal ") for line in internal}


def surface():
    keys = (key for table in TABLES for key in file_keys(*table))
    _, internal = pinned()
    found = {*python_names(), *flags(), *keys}
    return {line for line in found if line.partition("(")[0] not in internal}


def keeps(line, promise):
    """Return whether what a line of today's surface offers still serves an earlier promise."""
    if line in (promise, f"{promise} (optional)"):
        return True
    if line.partition("(")[0] != promise.partition("(")[0] or line.endswith(" (optional)"):
        return False
    now, then = (parameters(each) for each in (line, promise))
    by_position = [name for name, each in then.items() if each.kind < each.KEYWORD_ONLY]
    return (
        list(now)[: len(by_position)] == by_position
        and all(name in now and now[name].kind <= each.kind for name, each in then.items())
        and all(each.default in (each.empty, now[name].default) for name, each in then.items())
        and all(each.default is not each.empty for name, each in now.items() if name not in then)
    )


def parameters(line):
    arguments = line.partition("(")[2].removesuffix(")")
    return inspect.signature(eval(f"lambda {arguments}: 0", {"inf": float("inf")})).parameters


if __name__ == "__main__":
    promises, internal = pinned()
    lines = [*sorted(promises | surface()), *(f"internal {name}" for name in sorted(internal))]
    PINNED.write_text("\n".join([*lines, ""]), "utf-8", newline="\n")

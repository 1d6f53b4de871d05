"""Every public callable documents its own parameters, and its examples give what they say."""

import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module

import pytest

from tests.surface import PACKAGES, members, pinned
from tributaries.examples import copy_example

_, INTERNAL = pinned()
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def public():
    """Yield each public function, class, method and property, with its dotted name."""
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            if callable(thing):
                yield path, thing
            for each in members(thing) if inspect.isclass(thing) else ():
                member = inspect.getattr_static(thing, each := each.partition("(")[0], None)
                written = inspect.isfunction(member) or type(member) in (property, cached_property)
                if written and f"{path}.{each}" not in INTERNAL:
                    yield f"{path}.{each}", member


PUBLIC = dict(public())


def entries(thing, section):
    """Return the names that a section of a NumPy-style docstring describes."""
    _, *parts = SECTION.split(inspect.cleandoc(thing.__doc__ or "") + "\n")
    text = dict(zip(parts[::2], parts[1::2], strict=True)).get(section, "")
    lines = re.findall(r"^(\S.*)\n {4}\S", text, re.MULTILINE)
    return [name for line in lines for name in line.partition(" : ")[0].split(", ")]


def arguments(path, thing):
    """Return what a user passes, which is nothing for a property or a class of results."""
    if not callable(thing) or f"{path}.__init__" in INTERNAL or path.endswith("Warning"):
        return []
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    given = inspect.signature(thing).parameters.values()
    return [stars.get(each.kind, "") + each.name for each in given if each.name != "self"]


def test_documented_parameters_are_those_of_the_signature():
    wrong = {}
    for path, thing in PUBLIC.items():
        documented, actual = entries(thing, "Parameters"), arguments(path, thing)
        if sorted(documented) != sorted(actual):
            wrong[path] = set(documented) ^ set(actual) or "a parameter is listed twice"
    assert not wrong


def test_everything_public_says_what_it_is_and_what_it_returns():
    def lacking(path, thing):
        made_by_dataclass = f"{path.rpartition('.')[2]}("
        returns = inspect.isfunction(thing) and thing.__annotations__["return"] is not None
        return (
            not thing.__doc__
            or thing.__doc__.startswith(made_by_dataclass)
            or (returns and not entries(thing, "Returns"))
        )

    assert not [path for path, thing in PUBLIC.items() if lacking(path, thing)]


def test_documented_attributes_exist():
    for path, thing in PUBLIC.items():
        if f"{path}.__init__" in INTERNAL:
            names = {each.partition("(")[0] for each in members(thing)}
            assert set(entries(thing, "Attributes")) <= names, path


@pytest.mark.parametrize("path", [p for p, each in PUBLIC.items() if ">>>" in (each.__doc__ or "")])
def test_an_example_runs_as_a_user_would_paste_it(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PUBLIC[path].__doc__
    for name, folder in re.findall(r"`stpm example (\S+) (\S+)`", text):
        copy_example(name, tmp_path / folder)
    examples = doctest.DocTestParser().get_doctest(text, {}, path, None, 0)
    failures = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(examples, out=failures.append)
    assert not failures, "".join(failures)

"""What only the source code holds: attributes' docstrings, and annotations as they were written.

Reading them here, and not as the package is imported, keeps them from slowing every command.
"""

import sys
from functools import cache
from pathlib import Path
from typing import Any

import griffe


@cache
def _module(name: str) -> griffe.Module:
    path = Path(sys.modules[name].__file__ or "")
    return griffe.visit(name, path, path.read_text("utf-8"))


def definition(thing: Any) -> Any:
    """Return the definition of a function or class."""
    return _module(thing.__module__).members.get(thing.__name__)


def member_definitions(cls: type, name: str) -> list[Any]:
    """Return the definitions of a class's member, from its own to its furthest base's."""
    ours = {cls.__module__.partition(".")[0], "stpm", "hydrology_inputs"}
    classes = [definition(base) for base in cls.__mro__ if base.__module__.split(".")[0] in ours]
    return [each.members[name] for each in classes if each and name in each.members]


def member_docstring(cls: type, name: str) -> str:
    documented = (each.docstring.value for each in member_definitions(cls, name) if each.docstring)
    return next(documented, "")


def constant_docstring(package: str, name: str) -> str:
    """Return the docstring of a constant that is defined in one of a package's modules."""
    for module in sorted(each for each in sys.modules if f"{each}.".startswith(f"{package}.")):
        if name in vars(sys.modules[module]):
            found: Any = _module(module).members.get(name)
            if found and not found.is_alias and found.docstring:
                return str(found.docstring.value)
    return ""

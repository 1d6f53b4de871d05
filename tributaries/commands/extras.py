"""The check that a command's optional dependencies are installed."""

import importlib.util

from stpm.support.errors import InputError

_MODULES = {"app": ["flask"], "fetch": ["httpx", "dataretrieval"]}


def require_extra(extra: str, *, command: str) -> None:
    if not all(map(importlib.util.find_spec, _MODULES[extra])):
        raise InputError(
            f"stpm {command}",
            f"this needs the extra `{extra}`, which is not installed.",
            f'Install it with `pip install "stpm[{extra}]"`, or in stpm\'s folder, '
            f'`pip install ".[{extra}]"`.',
        )

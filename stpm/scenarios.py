"""Scenarios, after Mandel and Nagel (2016), section 3. A reduction leaves flows alone."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np

from stpm.drainage import Drainage
from stpm.support.arrays import Array, Mask

BASELINE, TMDL, EQUAL, MINIMUM = "baseline", "tmdl", "equal", "minimum"
TMDL_REDUCTIONS = "tmdl_cuts"
"""The TMDL's percentages, taken off concentrations that may differ from the stated ones."""
BUILT_IN = (BASELINE, TMDL, EQUAL, MINIMUM, TMDL_REDUCTIONS)
GROUPINGS = {"control": "control group", "source": "source", "concentration": "concentration"}


@dataclass(frozen=True, eq=False)
class Scenario:
    """A named set of percent reductions, which apply to every pollutant.

    A reduction lowers concentrations and leaves flows unchanged. Reductions that fall on the same
    pathway compound: 50% and 20% leave 0.5 x 0.8 = 40% of its load.

    Parameters
    ----------
    name
        What the results call it.
    control, source, concentration
        Reductions in percent, by the name of a control group, a source or a concentration, as in
        `source={"City": 40}`.
    overflows
        Which volumes the overflows have: "controlled" or "baseline".

    References
    ----------
    Mandel and Nagel (2016), section 3.
    """

    name: str
    _: KW_ONLY
    control: Mapping[str, float] = field(default_factory=dict)
    source: Mapping[str, float] = field(default_factory=dict)
    concentration: Mapping[str, float] = field(default_factory=dict)
    overflows: Literal["baseline", "controlled"] = "controlled"


def remaining_by_pathway(scenario: Scenario, drainage: Drainage) -> Array:
    """Return the fraction of each pathway's concentration that a scenario leaves."""
    remaining = np.ones(len(drainage.pathways))
    for column in GROUPINGS:
        for name, percent in getattr(scenario, column).items():
            remaining[drainage.pathways[column] == name] *= 1 - percent / 100
    return remaining


def scoping_cases(drainage: Drainage) -> Mask:
    """Return (case, pathway): the pathways that discharge in each scoping reduction.

    The first case is the equal reduction, with all of them. Then comes the minimum reduction of
    each control group, with that group alone.
    """
    alone = drainage.codes("control") == np.arange(len(drainage.names("control")))[:, None]
    return np.vstack([alone.any(axis=0), alone])


def reduction_rows(drainage: Drainage) -> list[tuple[str, str]]:
    """Return the scenario and group of every reduction that a tributary can have."""
    return [
        (EQUAL, "all"),
        *((MINIMUM, group) for group in drainage.names("control")),
        *((TMDL, name) for name in drainage.names("concentration")),
    ]

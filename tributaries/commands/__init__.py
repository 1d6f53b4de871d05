"""One module for each command. Each imports its heavy libraries inside the function."""

from collections.abc import Callable

from tributaries.commands import (
    app,
    calibrate,
    check,
    compare,
    delineate,
    demo,
    duration,
    example,
    hspf,
    init,
    plan,
    practices,
    regress,
    run,
    samples,
    tally,
    waterbody,
)

COMMANDS: list[Callable[..., None]] = [
    demo.demo,
    example.example,
    init.init,
    check.check,
    run.run,
    app.app,
    hspf.hspf,
    compare.compare,
    calibrate.calibrate,
    delineate.delineate,
    tally.tally,
    samples.samples,
    regress.regress,
    duration.duration,
    plan.plan,
    practices.practices,
    waterbody.waterbody,
]
"""In the order that `stpm --help` lists them."""

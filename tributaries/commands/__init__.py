"""One module for each command. Each imports its heavy libraries inside the function."""

from collections.abc import Callable

from tributaries.commands import (
    app,
    calibrate,
    check,
    check_services,
    compare,
    delineate,
    demo,
    duration,
    example,
    fetch,
    hspf,
    init,
    plan,
    practices,
    regress,
    run,
    samples,
    start,
    tally,
    waterbody,
)

COMMANDS: list[Callable[..., None]] = [
    demo.demo,
    example.example,
    start.start,
    init.init,
    check.check,
    run.run,
    app.app,
    hspf.hspf,
    compare.compare,
    calibrate.calibrate,
    fetch.fetch,
    check_services.check_services,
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

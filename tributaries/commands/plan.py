from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def plan(
    plan: Annotated[Path, Argument(help="The plan.toml.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    report: Annotated[
        bool, Option("--report", help="Also write report.html, report.xlsx and figures/.")
    ] = False,
    wla: Annotated[bool, Option("--wla", help="Aim at the WLAs.")] = False,
    reduce: Annotated[
        float | None, Option(metavar="PCT", help="Aim at this reduction from the baseline.")
    ] = None,
    annual_budget: Annotated[
        float | None, Option(metavar="DOLLARS", help="The most life-cycle cost, a year.")
    ] = None,
    capital_budget: Annotated[
        float | None, Option(metavar="DOLLARS", help="The most capital, in all.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop the search after about this long.")
    ] = None,
) -> None:
    """Track progress toward the WLAs, and choose the least-cost sites for practices.

    A target or budget given here replaces those in the plan's [goal]. A budget with no target
    removes the most that it can.
    """
    from stpm.support.provenance import recording
    from tributaries.plan.load import load_plan
    from tributaries.plan.quiet import native_output_dropped
    from tributaries.plan.summary import show_plan
    from tributaries.terminal import say, show_notes

    with recording() as provenance, native_output_dropped():
        results = load_plan(plan).run(
            wla=wla,
            reduction_pct=reduce,
            annual_budget=annual_budget,
            capital_budget=capital_budget,
            time_limit_s=time_limit,
        )
        results.write(out, report=report)
    show_plan(results)
    show_notes(provenance)
    say(f"\nResults are in {out}" + (f"; open {out / 'report.html'}" if report else ""))

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tributaries.commands.report_options import Report, Word, WordTemplate

_BAD_ROWS, _BAD_ROWS_JOB = "bad_rows.csv", "plan inventory"


def plan(
    plan: Annotated[Path, Argument(help="The plan file.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    report: Report = False,
    word: Word = False,
    word_template: WordTemplate = None,
    wla: Annotated[bool, Option("--wla", help="Aim at the wasteload allocations (WLAs).")] = False,
    reduce: Annotated[
        float | None, Option(metavar="PCT", help="Aim at this percent reduction from the baseline.")
    ] = None,
    annual_budget: Annotated[
        float | None,
        Option(
            metavar="DOLLARS",
            help="The limit on the life-cycle cost of the chosen sites, per year.",
        ),
    ] = None,
    capital_budget: Annotated[
        float | None,
        Option(metavar="DOLLARS", help="The limit on the total capital cost of the chosen sites."),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="Stop the search after about this long.  [default: the plan's solver.time_limit]",
        ),
    ] = None,
    year: Annotated[
        int | None,
        Option(
            "--year",
            metavar="YEAR",
            help="The year of the annual report.  [default: the plan's report_year]",
        ),
    ] = None,
    skip_bad_rows: Annotated[
        bool,
        Option(
            "--skip-bad-rows",
            help="Continue without the sites that have a bad row, and list those rows in "
            "skipped_rows.csv.",
        ),
    ] = False,
) -> None:
    """Keep a permit's accounts, and choose the least-cost sites for practices.

    A target or budget given here replaces those in the plan's [goal]. A budget with no target
    removes the most that it can.
    """
    from stpm.support.errors import ErrorEntry, InputError, counted
    from stpm.support.provenance import recording
    from tributaries.output.csv import write_csv
    from tributaries.output.staging import staged
    from tributaries.plan.inventory import BadRowsError
    from tributaries.plan.load import load_plan
    from tributaries.plan.quiet import native_output_dropped
    from tributaries.plan.summary import show_plan
    from tributaries.report.files import ReportFiles
    from tributaries.terminal import say, show_notes

    files = ReportFiles.asked(report, word, word_template)
    with recording() as provenance, native_output_dropped():
        try:
            loaded = load_plan(plan, skip_bad_rows=skip_bad_rows)
        except BadRowsError as error:
            with staged(out, _BAD_ROWS_JOB) as stage:
                write_csv(error.rows, stage / _BAD_ROWS)
            *others, (where, problem, fix) = error.faults
            fix += (
                f"\n\n{out / _BAD_ROWS} lists every bad row, of "
                f"{counted(error.rows['site'].nunique(), 'site')}. Correct them, or continue "
                "without those sites with --skip-bad-rows."
            )
            raise InputError.of([*others, ErrorEntry(where, problem, fix)]) from error
        results = loaded.run(
            wla=wla,
            reduction_pct=reduce,
            annual_budget=annual_budget,
            capital_budget=capital_budget,
            time_limit_s=time_limit,
            year=year,
        )
        results.write(out, report=report, word=word, word_template=word_template)
        if (out / _BAD_ROWS).exists():
            with staged(out, _BAD_ROWS_JOB):  # clears the list that a failed run left
                pass
    show_plan(results)
    show_notes(provenance)
    say(f"\nResults are in {out}{files.to_open(out) if files else ''}")

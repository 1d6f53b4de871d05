from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from tributaries.commands.report_options import Report, Word, WordTemplate


def run(
    study: Annotated[Path, Argument(help="The study file.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    report: Report = False,
    word: Word = False,
    word_template: WordTemplate = None,
    tributary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Give this tributary a section in the report. Repeatable.  [default: up to 100, "
            "with the highest loads]",
        ),
    ] = None,
    daily: Annotated[
        bool,
        Option(
            "--daily", help="Also write each source's flow, concentration and load on every day."
        ),
    ] = False,
    daily_format: Annotated[
        Literal["parquet", "csv"] | None,
        Option(
            help="The format of the daily results. Implies --daily.  [default: parquet]",
            metavar="parquet|csv",
        ),
    ] = None,
    draws: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of Monte Carlo draws; 0 skips them.  [default: the study's]",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        Option(metavar="N", help="The Monte Carlo run's random seed.  [default: the study's]"),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on this dask.distributed cluster.")
    ] = None,
) -> None:
    """Run a study: daily loads, criteria checks, reductions and allocations."""
    from stpm.support.provenance import recording
    from tributaries.report.files import ReportFiles
    from tributaries.study.load import load_study
    from tributaries.study.running import check_output
    from tributaries.study.summary import show_results
    from tributaries.terminal import say, show_notes

    files = ReportFiles.asked(report, word, word_template)
    with recording() as provenance:
        loaded = load_study(study)
        check_output(loaded, out, files, tributaries=tributary)
        results = loaded.run(draws=draws, seed=seed, scheduler=scheduler)
        results.write(
            out,
            daily=daily,
            daily_format=daily_format,
            report=report,
            word=word,
            word_template=word_template,
            tributaries=tributary,
        )
    show_results(results)
    show_notes(provenance)
    say(f"\nResults are in {out}{files.to_open(out) if files else ''}")

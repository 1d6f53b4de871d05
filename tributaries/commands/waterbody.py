from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tributaries.commands.named_values import NamedValues
from tributaries.commands.report_options import Report, Word, WordTemplate

_SCALE = NamedValues("--scale", '"Plant 1=0.5"', "SOURCE=FACTOR", read=float, split=str.rpartition)


def waterbody(
    file: Annotated[Path, Argument(help="The waterbody file.", show_default=False)],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    reduce: Annotated[
        float | None,
        Option(
            metavar="PCT",
            help="Reduce every source from its baseline by this percentage, fixed or not, in "
            "place of the file's TMDL loads. Boundaries are not reduced, and 0 gives today's "
            "loads.",
        ),
    ] = None,
    scale: Annotated[
        list[str] | None,
        Option(
            metavar="SOURCE=FACTOR",
            help="Multiply one source's allowable load, or one boundary's concentration, after "
            "any --reduce. Repeatable.",
        ),
    ] = None,
    report: Report = False,
    word: Word = False,
    word_template: WordTemplate = None,
) -> None:
    """Model a lake, embayment or estuary: time to recovery, least reduction and allocations."""
    from stpm.support.provenance import recording
    from tributaries.report.files import ReportFiles
    from tributaries.terminal import say, show_notes
    from tributaries.waterbody.exhibits import show_results
    from tributaries.waterbody.load import load_waterbody

    factors = _SCALE.one_by_name(scale)
    files = ReportFiles.asked(report, word, word_template)
    with recording() as provenance:
        results = load_waterbody(file).run(reduction_pct=reduce, scale=factors)
        results.write(out, report=report, word=word, word_template=word_template)
    show_results(results)
    show_notes(provenance)
    say(f"\nResults are in {out}{files.to_open(out) if files else ''}")

from pathlib import Path
from typing import Annotated

from typer import Argument


def check(
    study: Annotated[
        Path,
        Argument(metavar="FILE", help="A study, plan or waterbody file.", show_default=False),
    ],
) -> None:
    """Report every error in a study, plan or waterbody file at once, without running it."""
    from stpm.support.errors import counted
    from tributaries.documents import read_document
    from tributaries.terminal import say, show_notes

    keys = read_document(study).keys()
    if keys & {"study", "sites", "practices"}:
        from tributaries.plan.load import load_plan
        from tributaries.plan.summary import show_inputs

        show_inputs(plan := load_plan(study))
        provenance = plan.provenance
    elif keys & {"segments", "links", "pollutant"} and not keys & {"land", "pathways"}:
        from tributaries.waterbody.load import load_waterbody

        waterbody = load_waterbody(study)
        say(waterbody.settings.name, "bold")
        segments, sources = len(waterbody.segments.names), len(waterbody.sources)
        say(f"{counted(segments, 'segment')}, {counted(sources, 'source')}")
        provenance = waterbody.provenance
    else:
        from tributaries.study.load import check_study
        from tributaries.study.summary import show_study

        show_study(loaded := check_study(study))
        provenance = loaded.provenance
    show_notes(provenance)
    say("\nNo errors were found.", "green")

"""A load-duration TMDL against a published worked example."""

from pathlib import Path

from tributaries import run_duration
from validation.markdown import page, table

# Each zone's flow in cfs, geometric mean in MPN/100mL and existing load in MPN/day.
PUBLISHED = {
    "0-40%": ("58.9", "259", "3.737e11"),
    "40-80%": ("16.5", "83.6", "3.376e10"),
    "80-100%": ("8.66", "67.1", "1.423e10"),
}
_FIGURES = {
    "flow_cfs": "Flow, cfs",
    "concentration": "Geometric mean, MPN/100mL",
    "existing": "Existing load, MPN/day",
}


def section(reference: Path) -> str:
    folder = reference / "data" / "duration"
    files = folder / "samples.csv", folder / "gauge.csv"
    tmdl = run_duration(*files, limit="126 MPN/100mL", zones=[40, 80]).tmdl
    zones, over = tmdl.zones.set_index("zone"), tmdl.samples["over_limit"]
    rows = [
        [
            zone,
            *(
                f"{printed} ({ours / float(printed) - 1:+z.2%})"
                for printed, ours in zip(figures, zones[list(_FIGURES)].loc[zone], strict=True)
            ),
        ]
        for zone, figures in PUBLISHED.items()
    ]
    return page(
        "## A load-duration TMDL",
        f"""E. coli in Tres Palacios Creek, Texas, at USGS gauge 08162600, is the worked example of
        the Texas Water Resources Institute's R package `ldc`. `stpm duration` was run with
        `--limit "126 MPN/100mL" --zones 40,80`, and finds {over.sum()} of the {len(over)} samples
        over the limit. Each published figure is followed by stpm's difference from it. The
        allocations are not compared.""",
        table(["Zone", *_FIGURES.values()], rows),
    )

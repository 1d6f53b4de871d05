"""The arguments of a delineation, and the check that they go together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gis.layers import LayerLike, LayersLike
from gis.watersheds import d8
from stpm.support.errors import ErrorList, require_number, suggestion

MAX_SNAP_M = 2_000
RasterLike = str | Path | Sequence[str | Path]
D8_PROGRAMS = {name.lower(): name for name in d8.CODES}


@dataclass(frozen=True)
class Request:
    """The layers and settings of a delineation, as the user gave them to `delineate`."""

    dem: RasterLike | None
    flow_direction: RasterLike | None
    d8_codes: str | None
    catchments: LayerLike | None
    flowlines: LayerLike | None
    streams: LayerLike | None
    burn_depth: float
    breach_m: float
    pipes: LayerLike | None
    inlets: LayerLike | None
    outfalls: LayerLike | None
    join_m: float
    sewersheds: LayersLike
    snap_m: float
    stream_acres: float


def check_request(request: Request, *, has_outlets: bool) -> None:
    errors = ErrorList()
    given = {name for name, value in vars(request).items() if value is not None}
    if not request.breach_m:
        given.remove("breach_m")
    if len(given & {"dem", "flow_direction", "catchments"}) != 1:
        errors.add(
            "delineate",
            "it needs exactly one source of drainage.",
            "Give `dem`, `flow_direction` or `catchments`.",
        )
    if not has_outlets and "outfalls" not in given:
        errors.add("delineate", "it has no outlets.", "Give `outlets` or `outfalls`.")
    for name, needs, problem, fix in (
        ("streams", {"dem"}, "only a DEM can be burned.", "Leave it out, or use `dem`."),
        ("breach_m", {"dem"}, "only a DEM can be breached.", "Leave it out, or use `dem`."),
        ("d8_codes", {"flow_direction"}, "they go with `flow_direction`.", "Leave it out."),
        (
            "flowlines",
            {"catchments"},
            "they go with `catchments`.",
            "To burn a DEM, use `streams`.",
        ),
        (
            "pipes",
            {"dem", "flow_direction"},
            "they need a grid.",
            "With catchments, use `sewersheds`.",
        ),
        ("inlets", {"pipes"}, "they cannot be used without the pipes.", "Give `pipes`."),
        (
            "outfalls",
            {"pipes"},
            "they cannot be used without the pipes.",
            "Give `pipes`, or use `outlets`.",
        ),
    ):
        if name in given and not needs & given:
            errors.add(name, problem, fix)
    if request.d8_codes is not None and request.d8_codes.lower() not in D8_PROGRAMS:
        choices = suggestion(request.d8_codes, D8_PROGRAMS)
        errors.add("d8_codes", f"'{request.d8_codes}' is not a known set of codes.", choices)
    for name, value, most in (
        ("snap_m", request.snap_m, MAX_SNAP_M),
        ("burn_depth", request.burn_depth, 10_000),
        ("breach_m", request.breach_m, 1_000),
        ("join_m", request.join_m, 50),
        ("stream_acres", request.stream_acres, 10_000_000),
    ):
        with errors.catching():
            require_number(value, "delineate", name, at_least=0, at_most=most)
    errors.raise_any()

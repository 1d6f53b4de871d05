"""The links of a waterbody file, with the flows and exchanges that it leaves to be found."""

import math
from collections.abc import Sequence
from dataclasses import replace

from stpm.receiving import Boundary, Link, Network
from stpm.receiving.network import check_layout
from stpm.receiving.properties import tidal_exchange_m3_d
from stpm.receiving.transport import with_balanced_flows, with_exchange_from_salinity
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, listing
from stpm.support.provenance import warn
from tributaries.waterbody.keys import distinct
from tributaries.waterbody.schema import DefaultSettings, LinkSettings, WaterbodySettings
from tributaries.waterbody.segments import Segments


def named_links(settings: WaterbodySettings) -> list[Link]:
    """Return the links with their ends checked, and no flow or exchange yet."""
    segments, boundaries = list(settings.segments), list(settings.boundaries)
    places = distinct([*segments, *boundaries], "segments")
    errors, links, what = ErrorList(), [], "a segment or a boundary"
    for link in settings.links:
        where = str(Link(link.upstream, link.downstream))
        with errors.catching():
            upper = places.spelling(link.upstream, where, what)
            lower = link.downstream and places.spelling(link.downstream, where, what)
            links.append(Link(upper, lower))
    errors.raise_any()
    check_layout(segments, boundaries, links)
    linked = {end for link in links for end in (link.upstream, link.downstream)}
    if len(places.names) > 1 and (apart := [name for name in places.names if name not in linked]):
        fix = "Add a link for each, or delete it."
        raise InputError("links", f"no link reaches {listing(apart)}.", fix)
    return links


def build_network(
    settings: WaterbodySettings, segments: Segments, links: Sequence[Link], inflow_m3_d: Array
) -> Network:
    """Return the network at its baseline flows. `inflow_m3_d` is the water that sources bring."""
    _check_prisms(settings, links)
    exchanges = [
        _exchange_m3_d(given, link, settings.defaults, segments)
        for given, link in zip(settings.links, links, strict=True)
    ]
    unknown = [at for at, exchange in enumerate(exchanges) if exchange is None]
    links = [replace(link, exchange_m3_d=e or 0) for link, e in zip(links, exchanges, strict=True)]
    if unknown:
        salinity = dict(zip(segments.names, segments["salinity"].tolist(), strict=True))
        for name, boundary in settings.boundaries.items():
            salinity[name] = math.nan if boundary.salinity is None else boundary.salinity
        links = _flowing(settings, segments, links, inflow_m3_d)
        links = with_exchange_from_salinity(links, unknown, segments.names, salinity)
    network = with_flows(settings, segments, links, inflow_m3_d)
    for link in network.links:
        if not (link.flow_m3_d or link.exchange_m3_d):
            warn(f"Nothing passes along {link}: it has no flow and no exchange.")
    return network


def with_flows(
    settings: WaterbodySettings, segments: Segments, links: Sequence[Link], inflow_m3_d: Array
) -> Network:
    """Return the network for these inflows, keeping the links' exchanges."""
    return Network(
        segments.with_inflows(inflow_m3_d),
        _flowing(settings, segments, links, inflow_m3_d),
        [Boundary(name, each.decline_pct / 100) for name, each in settings.boundaries.items()],
    )


def _flowing(
    settings: WaterbodySettings, segments: Segments, links: Sequence[Link], inflow_m3_d: Array
) -> list[Link]:
    given = [link.flow_m3_d for link in settings.links]
    return with_balanced_flows(
        [replace(link, flow_m3_d=flow or 0) for link, flow in zip(links, given, strict=True)],
        {at for at, flow in enumerate(given) if flow is None},
        {segment.name: segment.inflow_m3_d for segment in segments.with_inflows(inflow_m3_d)},
    )


def _check_prisms(settings: WaterbodySettings, links: Sequence[Link]) -> None:
    """A prism is the whole tide of an embayment, so it cannot be shared or counted twice."""
    inside = set(settings.segments)
    pairs = [{link.upstream, link.downstream} for link in links]
    prisms = [at for at, given in enumerate(settings.links) if given.tidal_range_m is not None]
    for at in prisms:
        embayment = pairs[at] & inside
        if any(pair <= inside and pair & embayment for pair in pairs):
            problem = "joins a boundary to a segment that has no neighboring segments"
        elif any(pairs[other] & embayment for other in prisms if other != at):
            problem = "is the segment's whole tidal prism, which two links would count twice"
        else:
            continue
        raise InputError(
            str(links[at]),
            f"a tidal prism {problem}.",
            "In a network, give the link an `exchange`, or a `cross_section` and `distance`.",
        )


def _exchange_m3_d(
    given: LinkSettings, link: Link, defaults: DefaultSettings | None, segments: Segments
) -> float | None:
    """Return a link's exchange, or None if it is to be found from salinity."""
    if given.tidal_range_m is not None and given.return_ratio is not None:
        (embayment,) = {link.upstream, link.downstream or ""} & set(segments.names)
        return tidal_exchange_m3_d(
            area_m2=float(segments["area_m2"][segments.names.index(embayment)]),
            tidal_range_m=given.tidal_range_m,
            return_ratio=given.return_ratio,
        )
    if given.cross_section_m2 is None or given.distance_m is None:
        return given.exchange_m3_d or 0.0
    dispersion = (defaults if defaults and not given.given("dispersion") else given).dispersion_m2_d
    if dispersion is None:
        raise InputError(
            str(link),
            "it has a cross-section but no dispersion.",
            'Give it a `dispersion`, or put one under [defaults]: a value, or "salinity".',
        )
    if dispersion == "salinity":
        return None
    return dispersion * given.cross_section_m2 / given.distance_m

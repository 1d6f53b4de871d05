"""Values derived from a network's layout: flows by continuity, exchange by salinity, and gaps."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from stpm.receiving.network import Link, ends_of
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, listing
from stpm.support.provenance import warn

SALT_TOLERANCE = 0.05


def with_balanced_flows(
    links: Sequence[Link], unknown: Collection[int], inflow_m3_d: Mapping[str, float]
) -> list[Link]:
    """Return the links, with the flows at the `unknown` positions found by continuity.

    `inflow_m3_d` has an entry for every segment.
    """
    given = [math.nan if at in unknown else link.flow_m3_d for at, link in enumerate(links)]
    flows = _conserved(links, given, inflow_m3_d)
    if open_links := [link for link, flow in zip(links, flows, strict=True) if math.isnan(flow)]:
        raise InputError(
            str(open_links[0]),
            "its flow cannot be derived from the inflows, because the water has more than one "
            "possible path.",
            "Give the flow of one link on each loop, and on each path between two outlets.",
        )
    return [replace(link, flow_m3_d=flow) for link, flow in zip(links, flows, strict=True)]


def with_exchange_from_salinity(
    links: Sequence[Link],
    unknown: Collection[int],
    segments: Collection[str],
    salinity: Mapping[str, float],
) -> list[Link]:
    """Return the links, with the exchanges at the `unknown` positions found from steady salinity.

    Salt has no source or loss, and inflows are fresh, so continuity gives the net salt flux of
    each link, F = Q Supwind + E (Supstream - Sdownstream), and with it E.
    """
    carried, gradients = [], []
    for link in links:
        upper = salinity.get(link.upstream, math.nan)
        lower = upper if link.downstream is None else salinity.get(link.downstream, math.nan)
        carried.append(link.flow_m3_d and link.flow_m3_d * (upper if link.flow_m3_d > 0 else lower))
        gradients.append(upper - lower)
    given = [
        math.nan if at in unknown else carried[at] + (e and e * gradients[at])
        for at, e in enumerate(link.exchange_m3_d for link in links)
    ]
    fluxes = _conserved(links, given, dict.fromkeys(segments, 0.0))

    errors, found = ErrorList(), list(links)
    places = dict.fromkeys(end for link in links for end in ends_of(link))
    lacking = [name for name in places if math.isnan(salinity.get(name, math.nan))]
    or_salinity = f" Or give the salinity of {listing(lacking)}, 0 if fresh." if lacking else ""
    for at in unknown:
        mixed, gradient = fluxes[at] - carried[at], gradients[at]
        fix = "Check the salinities, or give this link its dispersion."
        if math.isnan(gradient):
            errors.add(str(links[at]), "there is no salinity at one of its ends.", fix)
        elif math.isnan(mixed):
            errors.add(
                str(links[at]),
                "its exchange cannot be derived from salinity, because the salt has more than one "
                "possible path.",
                "Give the dispersion of one link on each loop, and on each path between two "
                f"boundaries.{or_salinity}",
            )
        elif mixed * gradient <= 0:
            problem = "no positive exchange gives the salinities at its ends with these flows."
            errors.add(str(links[at]), problem, fix)
        else:
            found[at] = replace(links[at], exchange_m3_d=mixed / gradient)
    errors.raise_any()

    for name in {end: None for at in unknown for end in ends_of(links[at]) if end in segments}:
        signs = {at: _sign(link, name) for at, link in enumerate(links) if name in ends_of(link)}
        gap = abs(sum(sign * fluxes[at] for at, sign in signs.items()))
        if gap > SALT_TOLERANCE * max(abs(carried[at]) for at in signs):
            warn(f"The exchanges given for segment '{name}' do not agree with the salinities.")
    return found


def filled_from_neighbors(values: Array, segments: Sequence[str], links: Sequence[Link]) -> Array:
    """Replace each NaN with the mean of the linked segments' values, all solved together.

    A side branch takes the value of the segment that it joins, and a run of gaps is a straight
    line between the values at its ends. A NaN stays only where no linked segment has a value.
    """
    position = {name: at for at, name in enumerate(segments)}
    joined = np.zeros((len(segments), len(segments)))
    for link in links:
        if link.upstream in position and link.downstream in position:
            upper, lower = position[link.upstream], position[link.downstream]
            joined[upper, lower] = joined[lower, upper] = 1
    known = ~np.isnan(values)
    _, parts = connected_components(joined)
    gaps = ~known & np.isin(parts, parts[known])
    laplacian = np.diag(joined.sum(axis=1)) - joined
    filled = values.copy()
    filled[gaps] = np.linalg.solve(laplacian[gaps][:, gaps], joined[gaps][:, known] @ values[known])
    return filled


def _conserved(
    links: Sequence[Link], fluxes: Sequence[float], supply: Mapping[str, float]
) -> list[float]:
    """Fill each NaN flux that is the last one open at a segment, from the headwaters down."""
    fluxes = list(fluxes)
    touching = {n: [at for at, link in enumerate(links) if n in ends_of(link)] for n in supply}
    while True:
        closable = [
            (links[unset[0]].upstream != name, unset[0], name)
            for name, around in touching.items()
            if len(unset := [at for at in around if math.isnan(fluxes[at])]) == 1
        ]
        if not closable:
            return fluxes
        _, last, name = min(closable)
        others = (_sign(links[at], name) * fluxes[at] for at in touching[name] if at != last)
        terms = [supply[name], *others]
        surplus = math.fsum(terms)
        if abs(surplus) < 1e-12 * max(map(abs, terms)):  # only rounding is left
            surplus = 0.0
        fluxes[last] = -_sign(links[last], name) * surplus


def _sign(link: Link, segment: str) -> int:
    """Return 1 if the link's flow enters the segment and -1 if it leaves."""
    return -1 if link.upstream == segment else 1

"""Water and sediment endpoints from a fish-tissue threshold, by adjusted bioaccumulation factors.

Source: Maryland Department of the Environment, PCB TMDLs for the Northeast River (2009), Sassafras
River (2011), Lake Roland (2013 draft) and Elk River (2014).
"""

from typing import NamedTuple

import numpy as np

from stpm.support.arrays import Array, Mask

DEFAULT_CARBON_SHARE = 0.01
LEAST_FISH = 5
KOW_PRESETS = {
    "PCB": {
        "mono+di": 47_315.0,
        "tri": 266_073.0,
        "tetra": 1_011_579.0,
        "penta": 3_349_654.0,
        "hexa": 5_370_318.0,
        "hepta": 17_179_084.0,
        "octa": 39_810_717.0,
        "nona": 82_224_265.0,
        "deca": 151_356_125.0,
    }
}
"""Octanol-water partition coefficients by homolog, as the source uses them."""


class Factor(NamedTuple):
    """One species' factor for one medium, with the figures that it is made from."""

    baseline: float
    """The baseline BAF in L/kg of lipid, or the BSAF."""
    share: float
    """The median share that is freely dissolved, or that is organic carbon."""
    adjusted: float


def freely_dissolved_share(kow: Array, poc_mg_l: Array, doc_mg_l: Array) -> Array:
    """Return fd = 1 / (1 + POC Kow + 0.08 DOC Kow), with carbon in kg/L.

    Shapes: kow (homolog,); carbon (sample,); result (sample, homolog).
    """
    return 1 / (1 + np.outer(1e-6 * (poc_mg_l + 0.08 * doc_mg_l), kow))


def adjusted_baf_l_kg(*, baseline_l_kg: float, lipid_share: float, free_share: float) -> float:
    """Return (baseline BAF x lipid share + 1) x freely dissolved share."""
    return (baseline_l_kg * lipid_share + 1) * free_share


def adjusted_sediment_factor(*, bsaf: float, lipid_share: float, carbon_share: float) -> float:
    """Return BSAF x lipid share / organic carbon share."""
    return bsaf * lipid_share / carbon_share


def water_factor(
    tissue_ng_g: Array, lipid_share: Array, in_range: Mask, *, free_ng_l: Array, total_ng_l: Array
) -> Factor:
    """Return a species' BAF. `in_range` (fish sample, water sample) marks each home range.

    baseline BAF = median of (tissue / lipid share) / geometric mean of freely dissolved water
    """
    ratios = 1000 * tissue_ng_g / lipid_share / _geometric_means(free_ng_l, in_range)
    baseline, lipid = float(np.median(ratios)), float(np.median(lipid_share))
    free = float(np.median((free_ng_l / total_ng_l)[in_range.any(axis=0)]))
    adjusted = adjusted_baf_l_kg(baseline_l_kg=baseline, lipid_share=lipid, free_share=free)
    return Factor(baseline, free, adjusted)


def sediment_factor(
    tissue_ng_g: Array,
    lipid_share: Array,
    in_range: Mask,
    *,
    sediment_ng_g: Array,
    carbon_share: Array,
) -> Factor:
    """Return a species' sediment factor. `in_range` is (fish sample, sediment sample).

    BSAF = median of (tissue / lipid share) / geometric mean of (sediment / carbon share)
    """
    ratios = tissue_ng_g / lipid_share / _geometric_means(sediment_ng_g / carbon_share, in_range)
    bsaf, lipid = float(np.median(ratios)), float(np.median(lipid_share))
    carbon = float(np.median(carbon_share[in_range.any(axis=0)]))
    adjusted = adjusted_sediment_factor(bsaf=bsaf, lipid_share=lipid, carbon_share=carbon)
    return Factor(bsaf, carbon, adjusted)


def water_endpoint_ng_l(threshold_ng_g: float, baf_l_kg: float) -> float:
    """Return the water concentration at which fish reach the threshold."""
    return 1000 * threshold_ng_g / baf_l_kg


def sediment_endpoint_ng_g(threshold_ng_g: float, factor: float) -> float:
    """Return the sediment concentration at which fish reach the threshold."""
    return threshold_ng_g / factor


def great_circle_m(from_degrees: Array, to_degrees: Array) -> Array:
    """Return the distance between each pair of points, given as rows of longitude and latitude."""
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(from_degrees).T, np.radians(to_degrees).T
    across = np.outer(np.cos(lat_a), np.cos(lat_b))
    haversine = (
        np.sin(np.subtract.outer(lat_a, lat_b) / 2) ** 2
        + across * np.sin(np.subtract.outer(lon_a, lon_b) / 2) ** 2
    )
    return np.asarray(2 * 6_371_008.8 * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def _geometric_means(values: Array, chosen: Mask) -> Array:
    return np.asarray(np.exp(chosen @ np.log(values) / chosen.sum(axis=1)))

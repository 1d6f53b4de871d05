"""A segment's partitioning and exchange velocities, from what can be measured.

Source: Maryland Department of the Environment, PCB TMDLs for the Northeast River (2009), Sassafras
River (2011), Lake Roland (2013 draft) and Elk River (2014). A mg/L is a g/m3.
"""

from stpm.support.units import DAYS_PER_YEAR

SOLIDS_DENSITY_G_M3 = 2.5e6
TIDAL_PERIOD_HOURS = 12.42


def carbon_partition_m3_g(log_kow: float) -> float:
    """Return K = 1e-6 Koc, with log Koc = 0.00028 + 0.983 log Kow."""
    return float(1e-6 * 10 ** (0.00028 + 0.983 * log_kow))


def particulate_share(
    *, log_kow: float, solids_mg_l: float, carbon_share: float, dissolved_carbon_mg_l: float
) -> float:
    """Return the water's share on particles, Fpw = K TSS foc / (1 + K (TSS foc + DOC))."""
    k = carbon_partition_m3_g(log_kow)
    carbon_mg_l = solids_mg_l * carbon_share
    return k * carbon_mg_l / (1 + k * (carbon_mg_l + dissolved_carbon_mg_l))


def pore_water_share(
    *, log_kow: float, porosity: float, carbon_share: float, dissolved_carbon_mg_l: float
) -> float:
    """Return the sediment's share in its pore water, free or bound to dissolved carbon.

    Fds = phi (1 + K DOCs) / (phi + K (focs rho (1 - phi) + phi DOCs))
    """
    k = carbon_partition_m3_g(log_kow)
    in_pores = porosity * (1 + k * dissolved_carbon_mg_l)
    return in_pores / (in_pores + k * carbon_share * solids_g_m3(porosity))


def resuspension_m_d(
    *, settling_m_d: float, solids_mg_l: float, porosity: float, burial_m_d: float
) -> float:
    """Return Vr = Vs TSS / (rho (1 - phi)) - Vb: the solids that settle and are not buried."""
    return settling_m_d * solids_mg_l / solids_g_m3(porosity) - burial_m_d


def diffusion_m_d(*, porosity: float, molecular_weight: float) -> float:
    """Return the velocity of diffusion across the bed, Vd = 69.35 phi M^(-2/3) / 365."""
    return float(69.35 * porosity * molecular_weight ** (-2 / 3) / DAYS_PER_YEAR)


def solids_g_m3(porosity: float) -> float:
    """Return the dry solids in a cubic meter of bed, rho (1 - phi)."""
    return SOLIDS_DENSITY_G_M3 * (1 - porosity)


def tidal_exchange_m3_d(*, area_m2: float, tidal_range_m: float, return_ratio: float) -> float:
    """Return the new water that the tides bring, E = (1 - return ratio) A range 24 / 12.42."""
    return (1 - return_ratio) * area_m2 * tidal_range_m * 24 / TIDAL_PERIOD_HOURS

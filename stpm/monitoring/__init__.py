"""From monitoring results to concentrations and loads, with confidence intervals."""

from typing import TYPE_CHECKING

from stpm.support.lazy import exports

if TYPE_CHECKING:
    from stpm.monitoring.decline import Decline, fit_decline
    from stpm.monitoring.duration import load_duration
    from stpm.monitoring.duration_tmdls import DurationTmdl, duration_tmdl
    from stpm.monitoring.loads import LoadEstimate, estimate_load, scale_by_area
    from stpm.monitoring.means import Mean, estimate_mean
    from stpm.monitoring.pcbs import total_pcbs
    from stpm.monitoring.power_law import PowerLaw, fit_power_law
    from stpm.monitoring.reader import read_samples
    from stpm.monitoring.samples import Samples
    from stpm.monitoring.summary import summarize
    from stpm.monitoring.tss import TSS_EQUATIONS
else:
    __getattr__ = exports(
        __name__,
        {
            "decline": ["Decline", "fit_decline"],
            "duration": ["load_duration"],
            "duration_tmdls": ["DurationTmdl", "duration_tmdl"],
            "loads": ["LoadEstimate", "estimate_load", "scale_by_area"],
            "means": ["Mean", "estimate_mean"],
            "pcbs": ["total_pcbs"],
            "power_law": ["PowerLaw", "fit_power_law"],
            "reader": ["read_samples"],
            "samples": ["Samples"],
            "summary": ["summarize"],
            "tss": ["TSS_EQUATIONS"],
        },
    )

__all__ = [
    "TSS_EQUATIONS",
    "Decline",
    "DurationTmdl",
    "LoadEstimate",
    "Mean",
    "PowerLaw",
    "Samples",
    "duration_tmdl",
    "estimate_load",
    "estimate_mean",
    "fit_decline",
    "fit_power_law",
    "load_duration",
    "read_samples",
    "scale_by_area",
    "summarize",
    "total_pcbs",
]

"""Means, regressions and sample files against published figures, and intervals against truth."""

import math
from pathlib import Path

import numpy as np

import tributaries
from stpm.monitoring import TSS_EQUATIONS, estimate_mean, fit_decline, read_samples, summarize
from stpm.support.provenance import recording
from tributaries.monitoring.fit import Request
from tributaries.monitoring.regress import run_regression
from tributaries.monitoring.source import Source
from validation.markdown import page, table

BASE_FLOW = Path(tributaries.__file__).parent / "examples" / "rock-creek" / "base_flow_samples.csv"
TRIALS = 1000
_ESTIMATORS = ("half_limit", "kaplan_meier", "mle", "ros")


def section(reference: Path) -> str:
    folder = reference / "data" / "samples"
    with recording():
        figures = _figures(folder)
    return page(
        "## Monitoring data",
        "The PCB figures are those of Mandel and Nagel (2016), in ng/L.",
        table(["Figure", "Published", "stpm"], figures),
        """Their range of 27 to 91 ng/L for storm flow cannot be recomputed, because they do not
        list the 31 samples behind it.""",
        f"""The next table shows how often the 95% interval held the true mean, in {TRIALS:,}
        synthetic lognormal data sets with about 30% non-detects. Sigma is the standard deviation of
        the natural logarithms. With few samples of skewed data, all but `mle` fall short.""",
        table(["Samples", "Sigma", *(f"`{method}`" for method in _ESTIMATORS)], _coverage()),
    )


def _figures(folder: Path) -> list[list[str]]:
    def mean(path: Path, method: str) -> float:
        return float(summarize(read_samples(path)).set_index("method")["mean"][method])

    urban = TSS_EQUATIONS["dc-urban"].law
    request = Request("flow", Source(folder / "illinois_phosphorus.csv"), load_unit="kg")
    line = run_regression(request).fit.tables["regression"].iloc[0]
    decline = fit_decline([0, 1, 2, 3, 5, 6], [37, 37, 35, 35, 24, 24])
    lead, manganese = folder / "beal_lead.csv", folder / "epa_manganese.csv"
    rows = [
        ("Base-flow PCBs by `zero`", "6.96", 2 * mean(BASE_FLOW, "zero")),
        ("By `half_limit`", "9.64", 2 * mean(BASE_FLOW, "half_limit")),
        ("By `limit`", "12.33", 2 * mean(BASE_FLOW, "limit")),
        ("Storm-flow PCBs from TSS", "49", urban.predict(60) / 0.92),
        ("Overflow PCBs from TSS", "120", urban.predict(156) / 0.96),
        ("EnvStats manual: lead by `kaplan_meier`", "325.3396", mean(lead, "kaplan_meier")),
        ("Manganese by `mle`", "23.004", mean(manganese, "mle")),
        ("Manganese by `ros`", "19.886", mean(manganese, "ros")),
        ("LOADEST, Illinois River phosphorus: intercept", "9.336", line["centred_intercept"]),
        ("Slope", "0.761", line["exponent"]),
        ("Center of ln(cfs)", "9.1779", line["centre"]),
        ("Susquehanna River loads: slope", "-0.0292", decline.slope),
        ("Decline, % a year", "6.5", decline.pct_per_year),
    ]
    return [
        [what, printed, f"{value:.{len(printed.partition('.')[2]) + 1}f}"]
        for what, printed, value in rows
    ]


def _coverage() -> list[list[str]]:
    random, rows = np.random.default_rng(0), []
    for size, sigma in [(10, 0.5), (10, 1.0), (30, 1.0), (30, 1.5), (100, 1.0)]:
        covered: dict[str, list[bool]] = {method: [] for method in _ESTIMATORS}
        for _ in range(TRIALS):
            values = random.lognormal(0, sigma, size)
            limits = np.exp(sigma * random.choice([-0.84, -0.25], size))  # 20% and 40% lie below
            for method, hits in covered.items():
                bounds = values * (values >= limits), np.maximum(values, limits)
                low, high = estimate_mean(*bounds, method=method).interval
                hits.append(low <= math.exp(sigma**2 / 2) <= high)
        rows.append([str(size), f"{sigma:g}", *(f"{np.mean(h):.0%}" for h in covered.values())])
    return rows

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
        figures, counts = _figures(folder), _counts(folder)
    return page(
        "## Monitoring data",
        table(["Figure", "Source", "Published", "stpm"], figures, text_columns=2),
        """The 95% range of 27 to 91 ng/L that Mandel and Nagel (2016) give for storm flow cannot
        be recomputed, because their report does not list the 31 samples behind the regression.""",
        """The tests check these counts against a separate rule written for each file. A row of
        the Illinois file holds two results, a flow and a concentration.""",
        table(["File", "Results", "Non-detects", "Rows set aside"], counts),
        f"""How often the 95% interval held the true mean, in {TRIALS:,} synthetic lognormal data
        sets a row, with about 30% of results below two limits. Sigma is the standard deviation of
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
    report, manual = "Mandel and Nagel (2016)", "EnvStats manual"
    lead, manganese = folder / "beal_lead.csv", folder / "epa_manganese.csv"
    rows = [
        ("Base-flow PCBs by `zero`, ng/L", report, "6.96", 2 * mean(BASE_FLOW, "zero")),
        ("The same by `half_limit`", report, "9.64", 2 * mean(BASE_FLOW, "half_limit")),
        ("The same by `limit`", report, "12.33", 2 * mean(BASE_FLOW, "limit")),
        ("Storm-flow PCBs from TSS, ng/L", report, "49", urban.predict(60) / 0.92),
        ("Overflow PCBs from TSS, ng/L", report, "120", urban.predict(156) / 0.96),
        ("Lead by `kaplan_meier`, mg/kg", manual, "325.3396", mean(lead, "kaplan_meier")),
        ("Manganese by `mle`, ppb", manual, "23.004", mean(manganese, "mle")),
        ("Manganese by `ros`, ppb", manual, "19.886", mean(manganese, "ros")),
        ("Illinois River phosphorus: intercept", "LOADEST", "9.336", line["centred_intercept"]),
        ("Its slope", "LOADEST", "0.761", line["exponent"]),
        ("Its center of ln(cfs)", "LOADEST", "9.1779", line["centre"]),
        ("Susquehanna River loads: slope", "Worked example", "-0.0292", decline.slope),
        ("Their decline, % a year", "Worked example", "6.5", decline.pct_per_year),
    ]
    return [
        [what, source, printed, f"{value:.{len(printed.partition('.')[2]) + 1}f}"]
        for what, source, printed, value in rows
    ]


def _counts(folder: Path) -> list[list[str]]:
    rows = []
    for path in sorted(folder.iterdir()):
        samples = read_samples(path)
        counts = (
            len(samples.results),
            (~samples.results["detected"]).sum(),
            len(samples.set_aside),
        )
        rows.append([path.name, *(f"{count:,}" for count in counts)])
    return rows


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

"""Concentration on total suspended solids."""

import pandas as pd

from stpm.monitoring import tss
from stpm.monitoring.intervals import NO_INTERVAL
from stpm.support import units
from stpm.support.errors import InputError
from tributaries.monitoring.fit import (
    Block,
    Fit,
    Request,
    cells,
    law_picture,
    law_sentences,
    law_table,
    pairs_table,
)
from tributaries.monitoring.source import Source


def on_tss(request: Request) -> Fit:
    share = 1 if request.share is None else request.share
    if not 0 < share <= 1:
        raise InputError("--share", f"{share:g} is not a share.", "Write 0.92 for 92%.")
    tables, picture = {}, None
    if request.equation:
        if request.source != Source(None, unit=request.source.unit) or (
            request.analyte or request.predictor
        ):
            problem = "a published equation uses no samples."
            raise InputError("--equation", problem, "Give either a file or --equation.")
        equation = tss.published_equation(request.equation, "--equation")
    else:
        equation, pairs = tss.fit_on_tss(*request.read(tss.TSS_NAMES), request.predictor)
        tables["pairs"] = pairs_table(pairs, "tss_mg_l")
        y_label = f"{equation.analyte} ({equation.unit})"
        picture = law_picture(equation.law, pairs, "TSS (mg/L)", y_label)
    law, unit = equation.law, request.source.unit or equation.unit
    tables["regression"] = law_table(law, equation.analyte, equation.unit)
    blocks: list[Block] = [f"From {equation.source}, with TSS in mg/L.", *law_sentences(law)]

    scale = (1 if unit == equation.unit else units.factor(equation.unit, unit, "--unit")) / share
    rows: list[tuple[float, str, float, float, float]] = []
    for text in request.at or []:
        level = units.positive_quantity(text, tss.TSS_UNIT, "--at")
        equation.warn_if_beyond(level)
        for statistic, corrected in [("line", False), ("mean", True)][: 2 if law.scatter else 1]:
            value = law.predict(level, correct_bias=corrected)
            low, high = law.interval(level, correct_bias=corrected) or NO_INTERVAL
            rows.append((level, statistic, scale * value, scale * low, scale * high))
    if rows:
        columns = ["tss_mg_l", "statistic", "concentration", "low", "high"]
        tables["predictions"] = pd.DataFrame(rows, columns=columns).assign(unit=unit, share=share)
        divided = "" if share == 1 else f" / {share:g}"
        blocks.append(
            (
                f"{equation.analyte}{divided}, {unit}",
                ["TSS (mg/L)", "Statistic", "Concentration", "95% interval"],
                [[f"{x:g}", kind, *cells(y, (a, b))] for x, kind, y, a, b in rows],
            )
        )
    return Fit(str(equation), blocks, tables, picture)

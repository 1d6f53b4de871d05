"""Synthetic stand-ins for the files that a page expects its reader to have."""

from pathlib import Path

import docx
import numpy as np
import pandas as pd

from tests.docs.blocks import PAGES, blocks_in
from validation.hspf_files import DataSet, hbn_records, write_hbn, write_wdm

DAYS = pd.date_range("2001-01-01", "2006-12-31")
STORMS = pd.Series(np.resize([0, 0, 0.9, 0.1, 0, 0, 0, 0.4, 0, 0, 0], len(DAYS)), DAYS)


def hspf_output():
    flows = pd.DataFrame({"SURO": STORMS / 5, "IFWO": STORMS / 10, "AGWO": 0.02})
    ends = flows.shift(freq="1D")
    records = hbn_records("IMPLND 1", ends[["SURO"]] * 4) + hbn_records("PERLND 1", ends)
    write_hbn(Path("model.hbn"), records)
    numbers = zip((111, 211, 411), flows, strict=True)
    write_wdm(Path("model.wdm"), *(DataSet.of(dsn, flows[name], name) for dsn, name in numbers))


def gauge():
    flow = 4.2 + 20 * STORMS.ewm(halflife=1).mean() * (1 + np.sin(DAYS.day_of_year / 58))
    flow.round(2).rename_axis("date").rename("flow (cfs)").to_csv("gauge.csv")


def gauge_and_samples():
    gauge()
    days = DAYS[14::30]
    results = ["<10", *(60 + 900 * STORMS[days[1:]]).astype(int)]
    columns = {"site": "Route 9", "date": days, "analyte": "E. coli", "result": results}
    pd.DataFrame(columns).assign(unit="MPN/100mL").to_csv("samples.csv", index=False)


def study_and_template():
    for block in blocks_in(PAGES["docs/method/by-hand.md"]):
        if block.use == "file":
            Path(block.file).write_text(block.text, "utf-8")
    docx.Document().save("agency.docx")


STAND_INS = {
    "docs/how-to/toxics-hspf.md": hspf_output,
    "docs/how-to/load-duration.md": gauge_and_samples,
    "docs/how-to/calibration.md": gauge,
    "docs/how-to/word.md": study_and_template,
}

"""Water samples from the Water Quality Portal, kept for the sites in the watershed."""

import csv
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.monitoring import read_samples
from stpm.support.arrays import Mask
from stpm.support.errors import InputError
from stpm.support.tables import Table, read_table
from stpm.support.tables.names import guarded
from tributaries.fetch.area import Area
from tributaries.fetch.client import ServiceError, address
from tributaries.fetch.request import Years
from tributaries.fetch.session import Session
from tributaries.fetch.store import Origin

NAME = "samples.csv"
NEAR_M = 100
"""A site at the outlet may be mapped this far outside the watershed."""

_LONGEST_ROW_BYTES = 100_000
_RESULT = ("Result_Characteristic", "Result_Measure", "Activity_StartDate")
_PLACE = ("Location_LongitudeStandardized", "Location_LatitudeStandardized")
_PLACE_AS_GIVEN = ("Location_Longitude", "Location_Latitude")
_OLD_SITE = "MonitoringLocationIdentifier"
_OLD_RESULT = ("CharacteristicName", "ResultMeasureValue", "ActivityStartDate", _OLD_SITE)
_OLD_PLACE = ("LongitudeMeasure", "LatitudeMeasure")


def fetch_samples(
    session: Session, area: Area, years: Years, characteristics: Sequence[str]
) -> Path | None:
    """Return the results of these characteristics, or of all; None if the Portal has none."""
    portal = Portal(session, area, years, characteristics)

    def write(path: Path) -> Origin:
        try:
            return Origin(portal.write_current(path))
        except ServiceError as error:
            session.tell(f"  The Portal's current service failed: {error.problem}")
            path.unlink(missing_ok=True)
            try:
                url = portal.write_older(path)
            except ServiceError as second:
                problem = f"{error.problem} Its older service failed too: {second.problem}"
                raise ServiceError(error.url, problem) from second
        note = (
            "the Portal's current service failed, so its older one was used, which lacks USGS's "
            "data after March 11, 2024. To try again, delete the file."
        )
        return Origin(url, note)

    request = {
        "box": portal.box,
        "acres": round(area.acres),
        "years": [years.first, years.last],
        "characteristics": sorted(characteristics),
    }
    return session.store.obtain(NAME, request, write, read_samples)


class Portal:
    """One request, to either of the Portal's services. Each method returns the address it used."""

    def __init__(
        self, session: Session, area: Area, years: Years, characteristics: Sequence[str]
    ) -> None:
        self._session, self._area, self._years = session, area, years
        self.box = area.box.widened(NEAR_M)
        self._sites = {"bBox": str(self.box), "mimeType": "csv"}
        self._results = self._sites | {
            "sampleMedia": "Water",
            "characteristicName": list(characteristics),
            "startDateLo": f"01-01-{years.first}",
            "startDateHi": f"12-31-{years.last}",
        }

    def write_current(self, path: Path) -> str:
        base = f"{self._session.urls['portal']}/wqx3/Result/search"
        url = address(base, self._results | {"dataProfile": "fullPhysChem"})

        def keep(reply: Path) -> None:
            table = _table(reply, *_RESULT, *_PLACE, *_PLACE_AS_GIVEN)
            is_standard = (table.text(_PLACE[0], blanks=True) != "").to_numpy()
            inside = np.where(
                is_standard, self._inside(table, _PLACE), self._inside(table, _PLACE_AS_GIVEN)
            )
            self._save(url, table.take(inside), _RESULT[2], path)

        self._session.client.download(url, self._session.scratch / NAME, keep)
        return url

    def write_older(self, path: Path) -> str:
        """The older service gives the sites' places apart from their results."""
        session = self._session
        url = address(f"{session.urls['portal']}/data/Result/Search", self._results)

        def sites_inside(reply: Path) -> set[str]:
            table = _table(reply, _OLD_SITE, *_OLD_PLACE)
            return set(table.text(_OLD_SITE)[self._inside(table, _OLD_PLACE)])

        def keep(sites: set[str], reply: Path) -> None:
            table = _table(reply, *_OLD_RESULT)
            inside = table.text(_OLD_SITE).isin(sites).to_numpy()
            self._save(url, table.take(inside), _OLD_RESULT[2], path)

        sites_url = address(f"{session.urls['portal']}/data/Station/Search", self._sites)
        if sites := session.client.download(sites_url, session.scratch / "sites.csv", sites_inside):
            session.client.download(url, session.scratch / NAME, partial(keep, sites))
        return url

    def _inside(self, table: Table, columns: Sequence[str]) -> Mask:
        lon, lat = (table.numbers(each, missing=True) for each in columns)
        places, which = np.unique(np.nan_to_num([lon, lat]), axis=1, return_inverse=True)
        return np.asarray((self._area.meters_outside(*places) <= NEAR_M)[which])

    def _save(self, url: str, table: Table, date_column: str, path: Path) -> None:
        """Write the rows with every cell as it came, if there are any."""
        if not len(table):
            return
        dates = table.dates(date_column, missing=True)
        if dates.min().year < self._years.first or dates.max().year > self._years.last:
            sent = f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
            raise ServiceError(url, f"it sent {sent}, and not the years {self._years}.")
        cells = {guarded(name): _cells(table, at) for at, name in enumerate(table.headers)}
        pd.DataFrame(cells).to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\n")
        read_samples(path)


def _cells(table: Table, column: int) -> "pd.Series[str]":
    """Guard the text that Excel would run as a formula, but leave a negative number a number."""
    texts = table.text(column, blanks=True)
    risky = (
        each for each in texts.unique() if not re.fullmatch(r"[-+][\d.]+([eE][-+]?\d+)?", each)
    )
    return texts.replace({each: guarded(each) for each in risky if guarded(each) != each})


def _table(reply: Path, *columns: str) -> Table:
    """Read a reply. A header alone is how the Portal says that it has nothing."""
    table = read_table(reply, expect=columns)
    _require_whole_last_row(reply, len(table.headers))
    if len(table) or not all(map(table.find, columns)):
        table.require(*columns)
    return table


def _require_whole_last_row(reply: Path, width: int) -> None:
    """A person's table may leave cells off the end of a row, but the Portal's never does."""
    with reply.open("rb") as stream:
        stream.seek(max(reply.stat().st_size - _LONGEST_ROW_BYTES, 0))
        unfinished = stream.read().decode(errors="replace").rpartition("\n")[2]
    if unfinished and len(next(csv.reader([unfinished]))) < width:
        raise InputError(reply.name, "the table is cut off within a row.", "Download it again.")

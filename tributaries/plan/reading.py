"""Reads the sites of a plan, from a table or a layer, and sets aside the rows that are bad."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stpm.planning.land import StudyLand
from stpm.planning.treatment import Patch
from stpm.support.arrays import Indices
from stpm.support.errors import InputError, counted, listing, place
from stpm.support.provenance import warn
from stpm.support.tables import Known, read_table, warn_of_near_misses
from stpm.support.tables.checks import ID_COLUMNS
from tributaries.documents import is_layer
from tributaries.plan import columns
from tributaries.plan.inventory import COLUMNS, BadRow, Inventory, bad_rows_error
from tributaries.plan.land import LAND, Covers, patches_in_table
from tributaries.plan.listed import CREDIT, Listed
from tributaries.plan.practices import is_only_for_practices
from tributaries.plan.records import Records, read_records
from tributaries.plan.schema import PlanFile
from tributaries.plan.sites import Sizes, check_records, sizes_of, warn_of_sizes
from tributaries.study.running import Study

_ADDED_BY_GIS = ("shape_length", "shape_leng", "shape_area", "globalid")


class Read(NamedTuple):
    records: Records
    patches: list[Patch]
    tributary: Indices
    """Of each site."""
    sizes: Sizes


@dataclass(frozen=True, eq=False)
class SiteReader:
    settings: PlanFile
    path: Path
    study: Study
    land: StudyLand
    sources: list[str]
    impervious: list[str]
    practices: Sequence[Listed]
    practices_file: str

    def read(self, *, skip_bad_rows: bool) -> tuple[Read, list[BadRow]]:
        """Read again without each batch of bad rows, until every one has been found."""
        table, bad = self._opened(), list[BadRow]()
        try:
            while (read := self._attempt(table)) is None:
                bad += table.bad
                if not len(table := table.without_bad_sites()):
                    break
        except InputError as error:
            if (bad := bad + table.bad) and not skip_bad_rows:
                raise bad_rows_error(bad, *error.faults) from error
            raise
        if read is None or (bad and not skip_bad_rows):
            raise bad_rows_error(bad)
        if bad:
            sites = list(dict.fromkeys(each.site for each in sorted(bad)))
            warn(
                f"{table.name}: because of bad rows, the plan leaves out "
                f"{counted(len(sites), 'site')}, with no credit: {listing(sites, most=5)}. "
                "skipped_rows.csv lists every error."
            )
        self._warn_of_columns(table)
        warn_of_near_misses(f"{table.name}, column '{table.header('site')}'", read.records.names)
        warn_of_sizes(read.records, read.sizes, has_impervious=bool(self.impervious))
        return read, bad

    def _opened(self) -> Inventory:
        settings, file = self.settings, self.settings.sites
        assert file is not None
        on_map = settings.map is not None or is_layer(file.file)
        if on_map and settings.map is None and "inventory" not in settings.model_fields_set:
            raise InputError(
                place(self.path.name, "sites"),
                "the sites are a map layer, but the plan does not say what land is under them.",
                "For polygons, add a [map] table with the layers that were given to `stpm tally`. "
                "For points with their own acres, add an [inventory] table.",
            )
        if on_map:
            from tributaries.plan import mapped

            table = mapped.read_fields(settings, self.path)
        else:
            expect = ["site", "practice", "status", *LAND, *settings.inventory.columns.values()]
            table = read_table(self.path.parent / file.file, expect=expect, sheet=file.sheet)
        where = place(self.path.name, "inventory")
        return Inventory.of(table, settings.inventory, where, is_layer=on_map)

    def _attempt(self, table: Inventory) -> Read | None:
        """Stop at the first step that finds bad rows, since later ones would stumble on them."""
        settings = self.settings
        records = read_records(table, self.practices, self.practices_file, self.study.model)
        if table.bad:
            return None
        check_records(records, one_source=len(self.sources) == 1)
        tributary = self._tributaries(records)
        if table.bad:
            return None
        if settings.map is None:
            patches = patches_in_table(records, tributary, self.land, self._covers())
        else:
            from tributaries.plan import mapped

            patches = mapped.patches_on_map(settings, self.path, records, self.study, self.land)
        if table.bad:
            return None
        where = place(self.path.name, "runoff_coefficients")
        coefficients = {
            self.land.cover(name, where): each
            for name, each in settings.runoff_coefficients.items()
        }
        sizes = sizes_of(records, patches, self.impervious, coefficients, where)
        of_site = tributary[records.first_row]
        for patch in patches if settings.map else ():
            of_site[list(patch.sites)] = patch.tributary
        return None if table.bad else Read(records, patches, of_site, sizes)

    def _tributaries(self, records: Records) -> Indices:
        """Return each row's tributary: as it is named, or the only one, or the one at its point."""
        table, known = records.table, Known(self.land.tributaries)
        if self.settings.map is None:
            found = columns.positions(table, "tributary", known, "a tributary of the study")
            blank = np.array(columns.names(table, "tributary")) == ""
        else:  # the map places every site that treats land
            found, blank = np.zeros(len(table)), records.by_unit[records.of_row]
        if blank.any() and len(known.names) > 1:
            longitude, latitude = (records[e][records.of_row] for e in ("longitude", "latitude"))
            has_layer = self.settings.map is not None or self.study.settings.watersheds is not None
            located = blank & ~np.isnan(longitude + latitude) & has_layer
            fix = "Name its `tributary`, or give it a location and the study its `watersheds`."
            table.refuse(blank & ~located, "site", "'{}' has no tributary", fix)
            if located.any():
                from tributaries.plan import mapped

                points = np.column_stack([longitude, latitude])[located]
                found[located] = mapped.tributaries_at(points, self.settings, self.path, self.study)
                problem = "'{}' lies in none of the study's tributaries"
                table.refuse(located & np.isnan(found), "site", problem, "Correct its location.")
        return np.nan_to_num(found).astype(np.intp)

    def _covers(self) -> Covers:
        pathways = self.study.pathways
        ours = pathways[pathways["source"].isin(self.sources)]
        classes, others = ours["class"].unique(), set(ours["cover"]) - set(self.impervious)
        pervious = others.pop() if len(others) == 1 else None
        if named := self.settings.inventory.pervious_cover:
            pervious = self.land.cover(named, place(self.path.name, "inventory", "pervious_cover"))
        return Covers(self.impervious, pervious, classes[0] if len(classes) == 1 else None)

    def _warn_of_columns(self, table: Inventory) -> None:
        """Name every column that is not read: an agency's names do not show what they hold."""
        read = [name for name in COLUMNS if self.settings.map is None or name not in LAND]
        read += [columns.for_pollutant(table, name, CREDIT) for name in self.study.model.modeled]
        read += [table.unit_column(each) or each for each in read if table.find(each)]
        used = Known(filter(None, map(table.find, read)))
        misplaced = [e for e in table.headers if is_only_for_practices(e) and e not in used]
        if misplaced:
            warn(
                f"{table.name}: the plan does not use {listing(misplaced)}, which only "
                f"{self.practices_file} can give."
            )
        quiet = filter(table.find, [*self.settings.inventory.ignore, *ID_COLUMNS, *_ADDED_BY_GIS])
        table.warn_of_unread([*read, *misplaced, *quiet], every=True)

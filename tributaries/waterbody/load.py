"""Reading a waterbody file, and everything that it names."""

import os
from pathlib import Path

import numpy as np

from stpm.support.errors import ErrorList, InputError, places_after
from stpm.support.provenance import note_synthetic, note_title, recording
from tributaries.documents import FileName, Section, read_document, validate
from tributaries.waterbody.endpoints import build_targets
from tributaries.waterbody.links import build_network, named_links, with_flows
from tributaries.waterbody.running import Waterbody
from tributaries.waterbody.schema import WaterbodySettings
from tributaries.waterbody.segments import build_segments
from tributaries.waterbody.sources import build_sources, gather_inputs
from tributaries.waterbody.tables import read_links, read_segments


class _TableFiles(Section):
    segments: FileName | None = None
    links: FileName | None = None


def load_waterbody(path: str | os.PathLike[str]) -> Waterbody:
    """Read and check a waterbody file. Any tributary study that it names is run.

    Parameters
    ----------
    path
        The waterbody's TOML file.

    Returns
    -------
    Waterbody
        The waterbody, ready to run.

    Raises
    ------
    InputError
        With every error that was found.

    Examples
    --------
    Maryland's 2013 draft TMDL finds that Lake Roland needs a 29% reduction, and never recovers
    without one. With the files from `stpm example lake-roland lake`:

    >>> import math, tributaries
    >>> results = tributaries.load_waterbody("lake/waterbody.toml").run(reduction_pct=29)
    >>> math.isfinite(results.recovery_days)
    True
    >>> math.ceil(results.least_reductions["reduction_pct"].iloc[0])
    29
    """
    path = Path(path)
    with recording() as provenance:
        settings, tables = _read_settings(path)
        note_title(path.name, settings.name)
        for assumption in settings.assumptions:
            note_synthetic(f"Assumed in {path.name}: {assumption}")
        with places_after(f"{Path(tables.links or path).name}, "):
            links = named_links(settings)

        errors = ErrorList()
        with errors.catching():
            targets, species = build_targets(settings, path)
        with errors.catching():
            segments = build_segments(settings, links, Path(tables.segments or path).name)
            inputs, inflow = gather_inputs(settings, path, segments)
            with places_after(f"{path.name}, "):
                network = tmdl_network = build_network(
                    settings, segments, links, inflow.baseline_m3_d
                )
            if not np.array_equal(*inflow):
                with places_after(f"{path.name}, at the studies' TMDL flows, "):
                    tmdl_network = with_flows(settings, segments, network.links, inflow.tmdl_m3_d)
        errors.raise_any()
        sources = build_sources(settings, path.name, inputs, segments, targets)
    return Waterbody(
        path, settings, segments, network, tmdl_network, sources, targets, species, provenance
    )


def _read_settings(path: Path) -> tuple[WaterbodySettings, _TableFiles]:
    content = read_document(path)
    if "segments" not in content and content.keys() & {"hydrology", "practices"}:
        raise InputError(
            path.name,
            f"this is a {'study' if 'hydrology' in content else 'plan'}, not a waterbody.",
            "Write a waterbody file; `stpm example lake-roland` gives one to start from.",
        )
    named = {key: content[key] for key in ("segments", "links") if type(content.get(key)) is str}
    files = validate(_TableFiles, named, path.name)
    errors = ErrorList()
    if files.segments is not None:
        content["segments"] = {}
        with errors.catching():
            content["segments"] = read_segments(path.parent / files.segments)
    if files.links is not None:
        content["links"] = []
        with errors.catching():
            content["links"] = read_links(path.parent / files.links)
    try:
        settings = validate(WaterbodySettings, content, path.name)
    except InputError as error:
        raise InputError.of([*error.faults, *errors.found]) from error
    errors.raise_any()
    return settings, files

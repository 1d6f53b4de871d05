"""A waterbody file that has been read and checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from stpm.receiving import Network
from stpm.support.provenance import Provenance
from tributaries.waterbody.endpoints import Target
from tributaries.waterbody.schema import WaterbodySettings
from tributaries.waterbody.segments import Segments
from tributaries.waterbody.sources import Source


@dataclass(frozen=True, eq=False, repr=False)
class LoadedWaterbody:
    """All of a `Waterbody` but the running of it, which is what its tables need."""

    path: Path
    settings: WaterbodySettings
    segments: Segments
    network: Network
    tmdl_network: Network
    """The same, but at the TMDL flows of any tributary study."""
    sources: Sequence[Source]
    targets: Sequence[Target]
    species: pd.DataFrame
    provenance: Provenance

    def __repr__(self) -> str:
        return f"<Waterbody {self.settings.name!r}>"

"""Columns of result tables."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def labels(
    names: Iterable[str], codes: NDArray[np.integer], *, only_used: bool = False
) -> pd.Categorical:
    """Return `names[codes]` as a categorical column. Names may repeat."""
    if only_used:
        used = np.bincount(codes) > 0
        names, codes = compress(names, used), (np.cumsum(used) - 1)[codes]
    merged, distinct = pd.factorize(pd.Index(list(names), dtype="str"))
    return pd.Categorical.from_codes(merged.astype(np.int32)[codes], distinct, validate=False)

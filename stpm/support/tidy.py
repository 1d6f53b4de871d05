"""Columns of result tables."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stpm.support.arrays import Indices


def labels(names: Iterable[str], codes: Indices) -> pd.Categorical:
    """Return `names[codes]` as a categorical column. Names may repeat."""
    merged, distinct = pd.factorize(pd.Index(list(names), dtype="str"))
    return pd.Categorical.from_codes(merged.astype(np.int32)[codes], distinct, validate=False)

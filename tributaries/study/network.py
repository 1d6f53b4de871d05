"""The study's `network`: a table, or the layer that `stpm delineate` wrote."""

import pandas as pd

from stpm.inputs.network import NETWORK_COLUMNS
from stpm.support.tables import Table
from stpm.support.tables.frames import as_table
from tributaries.documents import is_layer
from tributaries.study.context import Context


def load_network(context: Context) -> Table | None:
    source = context.settings.network
    if source is None or not is_layer(source.file):
        return context.table(source, NETWORK_COLUMNS)
    from gis.layers import read_layer
    from gis.sources import parse_source

    with context.errors.catching():
        layer = read_layer(parse_source(source.file, context.path.parent), "polygon")
        fields = pd.DataFrame(layer.frame.drop(columns=layer.frame.geometry.name))
        return as_table(fields.drop_duplicates(), layer.where)
    return None

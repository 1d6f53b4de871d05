"""The one reader for tables of time series: weather, rain, gauges and flows.

reader.py    the way in
unpack.py    a file, whatever its form, to a table
layouts.py   what each agency's download means, from layouts.toml
source.py    the column that holds a variable, and its unit
values.py    cells and their flags to numbers
times.py     dates in any spelling, and zones.py, to local standard time
steps.py     readings, however they are spaced, to even steps or daily means
"""

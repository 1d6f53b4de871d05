"""The pages of the input tables' columns and the result files' columns."""

from manual.markdown import Pages


def pages() -> Pages:
    return {"tables.md": ["# Input tables"], "results.md": ["# Result files"]}

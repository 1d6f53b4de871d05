"""Builds the manual: `python -m manual` rewrites the generated pages of docs/reference/."""

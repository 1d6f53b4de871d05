"""A first study, written from a land table and whatever else the user has. Start at `writing`."""

from tributaries.starter.writing import NewStudy, init_study

__all__ = ["NewStudy", "init_study"]

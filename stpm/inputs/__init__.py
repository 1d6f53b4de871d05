"""Checks what a `Model` is given, gathering every error, and assembles it."""

"""Faster ways to the same numbers. Each is tested equal to the plain calculation."""

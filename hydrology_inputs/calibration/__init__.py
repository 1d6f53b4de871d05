"""Fitting the land model to the flow at a gauge. docs/calibration.md describes the method."""

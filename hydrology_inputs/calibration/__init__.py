"""Fitting the land model to the flow at a gauge. docs/method/land-model.md has the method."""

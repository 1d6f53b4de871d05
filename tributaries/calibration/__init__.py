"""Calibrating a study to a stream gauge. Start at `running`."""

"""Measuring and checking the engine on whatever device there is."""

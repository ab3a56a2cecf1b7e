"""Seeded random taps, settings and faults on all four readers, against the scoreboard."""

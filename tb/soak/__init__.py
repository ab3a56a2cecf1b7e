"""Seeded random taps, settings and faults on all five readers, against the scoreboard."""

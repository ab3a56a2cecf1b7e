"""Generates the tables, transcripts and pictures of the manual. `make docs` runs it."""

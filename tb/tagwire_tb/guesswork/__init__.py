"""Guesses which format and options lie behind the numbers that a panel shows, for `tagwire match`.

It builds on the golden model, but is no reference: nothing checks the gateware against it.
"""

from .leads import Lead
from .matching import Answer, Match, explain, match
from .sightings import Sighting

__all__ = ["Answer", "Lead", "Match", "Sighting", "explain", "match"]

"""Runs episodes in the simulator."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tagwire_tb.bench import mailbox, reader_design
from tagwire_tb.sim import Simulation, SimulatorError
from tagwire_tb.sim.warm import WarmSimulation

from .episode import Episode

_TIMEOUT = 900
_PRELOAD = "soak.desfire", "soak.one_way", "soak.osdp.scenes"


class Outcome(NamedTuple):
    """`counts` has keys of the form "group/name"."""

    counts: Counter[str]
    log: str
    failure: str | None = None


def run(episodes: Sequence[Episode]) -> list[Outcome]:
    """For episodes that share a build."""
    model, clock, format, options = episodes[0].build
    # This key is no secret, so the build may be cached.
    design = replace(reader_design(model, clock, format, options), secret=False)
    with WarmSimulation(design, preload=_PRELOAD) as simulation:
        return [_play(simulation, episode) for episode in episodes]


def _play(simulation: Simulation, episode: Episode) -> Outcome:
    try:
        counts, results = mailbox.exchange(simulation, "soak.player", episode, _TIMEOUT)
    except SimulatorError as error:
        return Outcome(Counter(), error.log, str(error))
    if results.failures:
        return Outcome(Counter(), results.log, results.failures[0].failure)
    counts["checked/simulated seconds"] = round(results.tests[0].simulated)
    return Outcome(counts, results.log)

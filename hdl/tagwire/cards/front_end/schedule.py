"""When the field is left quiet, when the chip is refreshed, and when it may sleep."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import cycles_over, cycles_within
from ...common.timers import Metronome, Stopwatch, Timebase, tally
from ..instructions import CARD_RESET_OVER, After, after
from .presence import AWAY

LAST_CALL = AWAY - 28e-3
"""So long after its last sighting, a card that has been away for less than 1 s is back. A quiet
time then finds even a slow one before it counts as having been away."""

RECALL = AWAY - 39e-3
"""The same where families take turns, since the held card's guard time is still to come."""

QUIET_EVERY = 98e-3
ROUND_AND_EXTRA = 107e-3
"""With the quiet time itself and the air time of the longest UID, a slow card waits 120 ms."""

LINGER = 100e-3  # This outlasts any run of lost replies.
SLOW_START = 60e-3


def recall_can_wait(extra_time: float) -> After:
    """From this point of FeliCa's guard time, the rest of its turn and a read of the held card fit
    between RECALL and AWAY. `extra_time` is what a read spends on the chip's commands.

    A turn that is cut short makes a FeliCa card wait, so the point is early if the clock allows.
    """
    return CARD_RESET_OVER if extra_time <= 4e-3 else after(16.5e-3, "MOST_OF_GUARD_OVER")


class Schedule(wiring.Component):
    """`quiet` strobes once a round, for as long as the held card is not `seen`.

    `refresh_due` rises with it, about a second after the last `defer_refresh`. `extra_time` is what
    a read may spend on the chip's commands and on the key, and shortens the round if need be.
    """

    def __init__(self, timebase: Timebase, extra_time: float) -> None:
        self._timebase = timebase
        self._round = min(QUIET_EVERY, ROUND_AND_EXTRA - extra_time)
        super().__init__(
            {"seen": In(1), "defer_refresh": In(1), "quiet": Out(1), "refresh_due": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rate = self._timebase.slow_rate
        period, last_call = cycles_within(self._round, rate), cycles_over(LAST_CALL, rate)
        m.submodules.rounds = rounds = Metronome(period, through=last_call)
        # The refresh comes a round before the last call, so that a slow crystal cannot delay that.
        refresh = (last_call - 1) // period
        m.d.comb += [
            rounds.tick.eq(self._timebase.slow),
            rounds.restart.eq(self.seen),
            self.quiet.eq(rounds.beat),
            self.refresh_due.eq(tally(m, "idle_rounds", refresh, rounds.beat, self.defer_refresh)),
        ]
        return m


class RecallTimer(wiring.Component):
    """`due` strobes once, when the held card has not been `seen` for RECALL."""

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__({"seen": In(1), "due": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ticks = cycles_over(RECALL, self._timebase.slow_rate)
        m.submodules.absence = absence = Stopwatch({"over": ticks}, reset_less=True)
        was_over = Signal(init=1, reset_less=True)
        m.d.sync += was_over.eq(absence.over)
        m.d.comb += [
            absence.tick.eq(self._timebase.slow),
            absence.restart.eq(self.seen),
            self.due.eq(absence.over & ~was_over),
        ]
        return m


class SleepTimer(wiring.Component):
    """`polling` is high from each period's start until `polled`, and lingers after `heard`.

    `awake` is high then too, and ahead of the held card's last call, which cannot wait for a
    crystal.
    """

    def __init__(self, timebase: Timebase, period: float, last_call: float) -> None:
        self._timebase = timebase
        self._period = period
        self._last_call = last_call
        inputs = dict.fromkeys(("seen", "heard", "polled"), In(1))
        super().__init__(inputs | {"polling": Out(1), "awake": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timebase, rate = self._timebase, self._timebase.medium_rate
        last_call = cycles_over(self._last_call, rate)
        m.submodules.polls = polls = Metronome(round(self._period * rate), through=last_call)
        m.submodules.absence = absence = Stopwatch(
            {"closing": last_call - cycles_over(SLOW_START, rate), "closed": last_call},
            reset_less=True,
        )
        m.submodules.silence = silence = Stopwatch(
            {"long": cycles_over(LINGER, timebase.slow_rate)}, reset_less=True
        )
        due = Signal(init=1)
        m.d.sync += [
            due.eq(polls.beat | due & ~self.polled),
            self.polling.eq(due | ~silence.long),
        ]
        m.d.comb += [
            polls.tick.eq(timebase.medium),
            polls.restart.eq(self.seen),
            absence.tick.eq(timebase.medium),
            absence.restart.eq(self.seen),
            silence.tick.eq(timebase.slow),
            silence.restart.eq(self.heard),
            self.awake.eq(self.polling | absence.closing & ~absence.closed),
        ]
        return m

"""The counters that all timing is made from."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .clock import PERIOD_TOLERANCE, cycles
from .lookup import lookup, select_port


def reached(count: Value, target: Value | int) -> Value:
    """Go high when an up-counter from zero gets to `target`. Later counts may or may not match.

    It is smaller than `==` because it tests only the 1 bits of `target`: no lower count has all of
    them set.
    """
    return (count & target) == target


def registered(m: Module, name: str, condition: Value) -> Value:
    """Delay a condition by a cycle, to shorten the path of a jump. The jump's fetch hides that."""
    register = Signal(name=name, reset_less=True)
    m.d.sync += register.eq(condition)
    return register


def tally(m: Module, name: str, limit: int, count: Value, clear: Value) -> Value:
    """Go high once `count` has strobed `limit` times since `clear`."""
    counted = Signal(range(limit + 1), name=name, reset_less=True)
    with m.If(clear):
        m.d.sync += counted.eq(0)
    with m.Elif(count & ~reached(counted, limit)):
        m.d.sync += counted.eq(counted + 1)
    return reached(counted, limit)


def down_counter(m: Module, count: Value, decrement: Value, load: Value, byte: Value) -> None:
    """Bit n of `load` puts `byte` into byte n of `count`. A `decrement` at that time is ignored.

    The addend, -1, is made of the multiplexer's own select line. A bit of the adder and of the
    multiplexer then have only four inputs between them, and fit in one cell instead of two.
    """
    counting = decrement & ~load.any()
    less = count + counting.replicate(len(count))
    for n in range(len(load)):
        with m.If(counting | load[n]):
            m.d.sync += count.word_select(n, 8).eq(Mux(counting, less.word_select(n, 8), byte))


class Divider(wiring.Component):
    """`tick` strobes once every `period` cycles, starting one period after `restart`.

    It has no reset: where the phase matters, `restart` sets it. `select` chooses among several
    periods, which must then all be above 1.
    """

    def __init__(self, *periods: int) -> None:
        self._periods = periods
        super().__init__({"restart": In(1), "tick": Out(1)} | select_port(len(periods)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self._periods == (1,):
            m.d.comb += self.tick.eq(1)
            return m

        # Counting down to -1 makes the sign bit the tick, with no comparator.
        starts = [period - 2 for period in self._periods]
        start = lookup(self.select, starts) if len(starts) > 1 else starts[0]
        count = Signal(signed(ceil_log2(max(starts) + 1) + 1), reset_less=True)
        m.d.comb += self.tick.eq(count[-1])
        m.d.sync += count.eq(count - 1)
        with m.If(self.tick | self.restart):
            m.d.sync += count.eq(start)
        return m


class Stopwatch(wiring.Component):
    """Counts `tick`s since `restart`. `marks` maps each output to the count at which it rises.

    With `reset_less`, it starts with every mark passed and runs on through a reset.
    """

    def __init__(self, marks: dict[str, int], *, reset_less: bool = False) -> None:
        self._marks = marks
        super().__init__({"tick": In(1), "restart": In(1)} | {name: Out(1) for name in marks})
        self.count = Signal(range(max(marks.values()) + 1), reset_less=reset_less)
        self.passed = {
            name: Signal(name=f"{name}_passed", init=reset_less, reset_less=reset_less)
            for name in marks
        }

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = self.count
        with m.If(self.restart):
            m.d.sync += count.eq(0)
        with m.Else():
            m.d.sync += count.eq(count + self.tick)

        for name, ticks in self._marks.items():
            passed = self.passed[name]
            m.d.sync += passed.eq((passed | reached(count, ticks)) & ~self.restart)
            m.d.comb += getattr(self, name).eq(passed)
        return m


class Metronome(wiring.Component):
    """`beat` strobes every `period` ticks. One beat falls `through` ticks after `restart`."""

    def __init__(self, period: int, *, through: int) -> None:
        self._period = period
        self._first = (through - 1) % period + 1
        super().__init__({"tick": In(1), "restart": In(1), "beat": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(signed(ceil_log2(self._period) + 1), init=self._period - 1, reset_less=True)
        m.d.comb += self.beat.eq(count[-1])
        with m.If(self.restart):
            m.d.sync += count.eq(self._first - 1)
        with m.Elif(self.beat):
            m.d.sync += count.eq(self._period - 1)
        with m.Elif(self.tick):
            m.d.sync += count.eq(count - 1)
        return m


class Timebase(wiring.Component):
    """One prescaler serves all slow timers. `fast` strobes at 8 kHz, `medium` at 2 kHz, `slow` at
    250 Hz and `slowest` at 62.5 Hz. `medium_rate` and the like are the exact rates."""

    def __init__(self, clock: float) -> None:
        self._period = cycles(125e-6, clock, PERIOD_TOLERANCE)
        self.medium_rate = clock / self._period / 4
        self.slow_rate = clock / self._period / 32
        self.slowest_rate = self.slow_rate / 4
        super().__init__({name: Out(1) for name in ("fast", "medium", "slow", "slowest")})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Only the rates matter, so nothing here needs a reset.
        m.submodules.divider = divider = Divider(self._period)
        count = Signal(7, reset_less=True)
        m.d.comb += self.fast.eq(divider.tick)
        m.d.sync += [
            count.eq(count + divider.tick),
            self.medium.eq(divider.tick & count[:2].all()),
            self.slow.eq(divider.tick & count[:5].all()),
            self.slowest.eq(divider.tick & count.all()),
        ]
        return m


def timebase_for(m: Module, clock: float, shared: Timebase | None) -> Timebase:
    """Return the `shared` timebase, or a new one in `m` for a block that stands alone."""
    if shared is not None:
        return shared
    m.submodules.timebase = timebase = Timebase(clock)
    return timebase

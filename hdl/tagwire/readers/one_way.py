"""What the Wiegand, clock/data and RS232 readers share: the path from a UID to the wires."""

from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib.wiring import Member, Out

from ..cards.front_end.front_end import FrontEnd
from ..cards.front_end.presence import Presence
from ..common.lookup import lookup
from ..common.spi import spi_pins
from ..common.streams import pass_on
from ..common.timers import Timebase
from ..controls.beeper import Beeper
from ..serializer.serializer import Serializer
from . import parts
from .reader import Reader


class Core(NamedTuple):
    """The shared blocks, for a model to wire its own ports to."""

    front_end: FrontEnd
    presence: Presence
    serializer: Serializer
    beeper: Beeper
    faults: list[Value]
    """Any of these raises `fault`."""


class OneWayReader(Reader):
    """Beside the ports there is `serial`: the serial line alone, high at rest and never inverted,
    to mirror on another pin."""

    BEEP: ClassVar[float] = 50e-3

    def _set_up(self) -> dict[str, Member]:
        options = self._options
        self._serializer = Serializer(
            self._clock,
            parts.compiled(self._settings, options),
            replace(self.WIRES, inverted=options.invert_outputs),
            secured=self.SECURED_CARDS and parts.policy(options).secured,
            timebase=self._timebase,
        )
        self.serial = Signal(init=1)
        at_rest = Out(1, init=not options.invert_outputs)
        shared = {"data0": at_rest, "data1": at_rest, "beeper": Out(1), "fault": Out(1)}
        return shared | self._own_ports(at_rest) | (spi_pins("flash") if options.desfire else {})

    def _own_ports(self, at_rest: Member) -> dict[str, Member]:
        raise NotImplementedError

    def _wire(self, m: Module, core: Core, timebase: Timebase) -> None:
        raise NotImplementedError

    def _select(self, m: Module, core: Core, select: Value) -> Value:
        """Apply the setting number `select`. Returns whether it turns the field off."""
        if len(self._settings) > 1:
            m.d.comb += core.serializer.select.eq(select)
        return lookup(select, [setting.inhibit for setting in self._settings])

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timebase = self._timebase
        front_end, presence = self._read_cards(m)
        m.submodules.serializer = serializer = self._serializer
        m.submodules.sounder = beeper = Beeper(timebase, self.BEEP)

        pass_on(m, front_end.uid, serializer.uid)
        m.d.comb += [
            presence.starting.eq(serializer.starting),
            presence.free.eq(serializer.free),
            presence.nearly_free.eq(serializer.nearly_free),
            beeper.trigger.eq(serializer.starting),
            self.data0.eq(serializer.data0),
            self.data1.eq(serializer.data1),
            self.serial.eq(serializer.serial),
            self.beeper.eq(beeper.tone),
        ]
        faults = [front_end.fault]
        self._wire(m, Core(front_end, presence, serializer, beeper, faults), timebase)
        # Every output must come from a register. The front end's `fault`, if alone, already does.
        m.d["sync" if len(faults) > 1 else "comb"] += self.fault.eq(Cat(faults).any())
        return m

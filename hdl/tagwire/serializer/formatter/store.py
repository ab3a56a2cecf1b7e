"""The formatter's RAM: the UID's bytes and, in its upper half, the converted number's digits."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...formats.fields import ID_BYTES
from .arithmetic import doubled
from .rom import StepRom
from .stepper import control_signature


class Store(wiring.Component):
    """While loading, keeps `data` on each `write`, and counts the bytes in `stored`.

    Then `byte` is, a cycle later, the UID's byte at `address` or the digit that the step needs. A
    conversion appends `bit` to the number; `digit` is the digit that it has just read.
    """

    def __init__(self, rom: StepRom) -> None:
        self._converts = bool(rom.digits)
        super().__init__(
            {
                "control": In(control_signature(rom)),
                "write": In(1),
                "data": In(8),
                "stored": Out(range(ID_BYTES + 1)),
                "address": In(3),
                "byte": Out(8),
                "bit": In(1),
                "digit": In(4),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        control = self.control
        digits = 2 ** max(3, len(control.place))  # This is the address of the first digit.
        # Without the attribute, synthesis would spend a register on each bit of so small a RAM.
        attrs = {"ram_style": "block"}
        m.submodules.ram = ram = memory.Memory(shape=8, depth=2 * digits, init=[], attrs=attrs)
        load = ram.read_port()
        save = ram.write_port()

        with m.If(control.advancing & control.sink.END):
            m.d.sync += self.stored.eq(0)
        with m.Elif(self.write & (self.stored != ID_BYTES)):
            m.d.sync += self.stored.eq(self.stored + 1)
        m.d.comb += [
            # Writing on every cycle saves a gate, and spoils only the first unused address.
            save.en.eq(control.loading),
            save.addr.eq(self.stored),
            save.data.eq(self.data),
            load.en.eq(~save.en),
            load.addr.eq(self.address),
            self.byte.eq(load.data),
        ]
        if not self._converts:
            return m

        carry = Signal(reset_less=True)
        digit, carry_out = doubled(self.digit, carry, control.sink.DECIMAL)
        with m.If(control.shaping):
            m.d.sync += carry.eq(self.bit)
        with m.If(control.doubling):
            m.d.sync += carry.eq(carry_out)
            m.d.comb += [
                save.en.eq(1),
                save.addr.eq(digits | control.place),
                save.data[:4].eq(digit),
            ]
        with m.If(control.fetching_digit):
            m.d.comb += load.addr.eq(digits | control.place)
        with m.Elif(control.source.DIGIT):
            m.d.comb += load.addr.eq(digits | control.index)
        return m

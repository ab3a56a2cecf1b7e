"""Tells a flash that has never held a record from one whose record cannot be read."""

from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .record import MAGIC, VERSION


class Diagnosis(wiring.Component):
    """Classifies the copy of the record that was last read. Bit n of `place` strobes for byte n.

    Ports:
        choices: the copy's third byte, which must be there by the time that the fourth comes
        blank: every bit is erased
        unfinished: it could be an interrupted Page Program, which leaves ones where zeros belong
        later: a later version wrote it, as neither a power cut nor one bad bit gives such a header
    """

    def __init__(self) -> None:
        super().__init__(
            {"byte": In(8), "place": In(4), "choices": In(8)}
            | dict.fromkeys(("blank", "unfinished", "later"), Out(1))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte = self.byte
        magic, version, _, checksum = self.place

        def has_ones_of(value: int) -> Value:
            return (byte & value) == value

        with m.If(self.place.any()):
            m.d.sync += self.blank.eq((magic | self.blank) & byte.all())
        with m.If(magic):
            m.d.sync += [self.unfinished.eq(has_ones_of(MAGIC)), self.later.eq(byte == MAGIC)]
        with m.If(version):
            m.d.sync += [
                self.unfinished.eq(self.unfinished & has_ones_of(VERSION)),
                self.later.eq(self.later & ~has_ones_of(VERSION) & byte.any()),
            ]
        with m.If(checksum):
            m.d.sync += self.unfinished.eq(self.unfinished & (byte | self.choices).all())
        return m

"""Finds packets in a stream of bytes, and works out their checks."""

from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC16_AUG_CCITT
from amaranth.lib.wiring import In, Out

from ..protocol import ANY_ADDRESS, BUFFER, HEADER, LONGEST, SHORTEST, START, Control


class Framer(wiring.Component):
    """Follows every packet on the line, ours and others', taking a `byte` on each `strobe`.

    Strobes must be 3 cycles apart. `started` and `ended` come with a packet's first and last byte.
    `position` is the next byte's place, up to BUFFER. While `checking`, that byte should be
    `check`. `noise` strobes after a header whose length cannot be. From the end until the next
    start, `ours`, `intact` and `oversize` describe the packet.
    """

    def __init__(self) -> None:
        super().__init__(
            {"address": In(7), "byte": In(8), "strobe": In(1), "abandon": In(1)}
            | dict.fromkeys(("started", "inside", "ended", "checking", "noise"), Out(1))
            | {"position": Out(range(BUFFER + 1)), "check": Out(8)}
            | dict.fromkeys(("ours", "intact", "oversize"), Out(1))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte = self.byte
        # Starts as the length, and counts down from the control byte on.
        left = Signal(range(LONGEST + 1), reset_less=True)
        has_crc, last, last_but_one = (Signal(name=n) for n in ("has_crc", "last", "last_but_one"))
        plausible, overflow = Signal(reset_less=True), Signal(reset_less=True)
        m.d.sync += plausible.eq((left >= SHORTEST) & (left <= LONGEST) & ~overflow)

        with m.FSM() as fsm:

            def on_a_byte(state: str) -> None:
                with m.If(self.strobe):
                    m.next = state
                with m.If(self.abandon):
                    m.next = "HUNT"

            with m.State("HUNT"):
                with m.If(self.strobe & (byte == START)):
                    m.d.comb += self.started.eq(1)
                    m.d.sync += [self.intact.eq(1), self.oversize.eq(0)]
                    m.next = "ADDRESS"
            with m.State("ADDRESS"):
                m.d.sync += self.ours.eq((byte == self.address) | (byte == ANY_ADDRESS))
                on_a_byte("LENGTH_LOW")
            with m.State("LENGTH_LOW"):
                m.d.sync += left[:8].eq(byte)
                on_a_byte("LENGTH_HIGH")
            with m.State("LENGTH_HIGH"):
                m.d.sync += [left[8:].eq(byte), overflow.eq(byte[len(left) - 8 :].any())]
                on_a_byte("LENGTH")
            with m.State("LENGTH"):  # `plausible` takes a cycle
                m.next = "CONTROL"
            with m.State("CONTROL"):
                m.d.sync += has_crc.eq((byte & Control.CRC).any())
                on_a_byte("BODY")
                with m.If(~plausible):
                    m.d.comb += self.noise.eq(1)
                    m.next = "HUNT"
            with m.State("BODY"):
                m.d.comb += self.checking.eq(last | last_but_one & has_crc)
                m.d.comb += self.ended.eq(self.strobe & last)
                with m.If(self.ended | self.abandon):
                    m.next = "HUNT"

        m.d.comb += self.inside.eq(~fsm.ongoing("HUNT"))
        with m.If(self.strobe & (fsm.ongoing("CONTROL") | fsm.ongoing("BODY"))):
            m.d.sync += left.eq(left - 1)
        m.d.sync += [last.eq(left == HEADER), last_but_one.eq(left == HEADER + 1)]

        fresh = ~self.inside & ~self.strobe
        with m.If(fresh):
            m.d.sync += self.position.eq(0)
        with m.Elif(self.strobe & self.position[-1]):
            m.d.sync += self.oversize.eq(1)
        with m.Elif(self.strobe):
            m.d.sync += self.position.eq(self.position + 1)

        m.submodules.crc = ResetInserter(fresh)(crc := CRC16_AUG_CCITT(data_width=8).create())
        negated_sum = Signal(8, reset_less=True)
        m.d.comb += [
            crc.data.eq(byte),
            crc.valid.eq(self.strobe & ~self.checking),
            self.check.eq(Mux(has_crc, crc.crc.word_select(last, 8), negated_sum)),
        ]
        with m.If(fresh):
            m.d.sync += negated_sum.eq(0)
        with m.Elif(crc.valid):
            m.d.sync += negated_sum.eq(negated_sum - byte)
        with m.If(self.strobe & self.checking & (byte != self.check)):
            m.d.sync += self.intact.eq(0)
        return m

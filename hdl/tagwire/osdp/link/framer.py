"""Finds OSDP packets in a stream of bytes, and computes their CRC or checksum."""

from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC16_AUG_CCITT
from amaranth.lib.wiring import In, Out

from ..protocol import BUFFER, CONFIG_ADDRESS, HEADER, LONGEST, SHORTEST, SOM, Control


class Framer(wiring.Component):
    """Follows every packet on the line, ours and others', taking a `byte` on each `strobe`.

    Strobes must be 3 cycles apart. `started` comes with the SOM (start of message) and `ended`
    with the last byte. `position` is the next byte's offset, up to BUFFER. While `checking`, that
    byte belongs to the CRC or checksum and should equal `check`. `noise` strobes after a length
    that is out of range. Between packets, three flags describe the last one: it was addressed to
    us (`ours`), it passed its check (`intact`), and it was longer than BUFFER (`oversize`).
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
        # `left` is loaded with the length field but counts down only from the control byte. It ends
        # at HEADER rather than at 1, which saves subtracting the bytes that have already passed.
        left = Signal(range(LONGEST + 1), reset_less=True)
        has_crc, last, last_but_one = (Signal(name=n) for n in ("has_crc", "last", "last_but_one"))
        length_ok = Signal(reset_less=True)
        overflow = Signal(reset_less=True)
        m.d.sync += length_ok.eq((left >= SHORTEST) & (left <= LONGEST) & ~overflow)

        with m.FSM() as fsm:

            def on_a_byte(state: str) -> None:
                with m.If(self.strobe):
                    m.next = state
                with m.If(self.abandon):
                    m.next = "HUNT"

            with m.State("HUNT"):
                with m.If(self.strobe & (byte == SOM)):
                    m.d.comb += self.started.eq(1)
                    m.d.sync += [self.intact.eq(1), self.oversize.eq(0)]
                    m.next = "ADDRESS"
            with m.State("ADDRESS"):
                m.d.sync += self.ours.eq((byte == self.address) | (byte == CONFIG_ADDRESS))
                on_a_byte("LENGTH_LOW")
            with m.State("LENGTH_LOW"):
                m.d.sync += left[:8].eq(byte)
                on_a_byte("LENGTH_HIGH")
            with m.State("LENGTH_HIGH"):
                m.d.sync += [left[8:].eq(byte), overflow.eq(byte[len(left) - 8 :].any())]
                on_a_byte("LENGTH")
            with m.State("LENGTH"):  # The range check of the length takes a cycle.
                m.next = "CONTROL"
            with m.State("CONTROL"):
                m.d.sync += has_crc.eq((byte & Control.CRC).any())
                on_a_byte("BODY")
                with m.If(~length_ok):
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

        between_packets = ~self.inside & ~self.strobe
        with m.If(between_packets):
            m.d.sync += self.position.eq(0)
        with m.Elif(self.strobe & self.position[-1]):
            m.d.sync += self.oversize.eq(1)
        with m.Elif(self.strobe):
            m.d.sync += self.position.eq(self.position + 1)

        crc = CRC16_AUG_CCITT(data_width=8).create()  # The polynomial is 0x1021, the preset 0x1D0F.
        m.submodules.crc = ResetInserter(between_packets)(crc)
        checksum = Signal(8, reset_less=True)
        m.d.comb += [
            crc.data.eq(byte),
            crc.valid.eq(self.strobe & ~self.checking),
            self.check.eq(Mux(has_crc, crc.crc.word_select(last, 8), checksum)),
        ]
        with m.If(between_packets):
            m.d.sync += checksum.eq(0)
        with m.Elif(crc.valid):
            m.d.sync += checksum.eq(checksum - byte)
        with m.If(self.strobe & self.checking & (byte != self.check)):
            m.d.sync += self.intact.eq(0)
        return m

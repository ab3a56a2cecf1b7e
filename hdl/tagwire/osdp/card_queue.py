"""Holds cards' frames until the panel has them."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import cycles_within
from ..common.ram import byte_ram, read_port
from ..common.streams import symbol_stream
from ..common.timers import Stopwatch, Timebase
from .protocol import OFF_LINE

CARD_BYTES = 16
CARDS = 2
"""The queue holds a card whose RAW reply the panel has yet to confirm, and the next card."""


class CardQueue(wiring.Component):
    """Packs each frame MSB first, as a RAW reply carries it. `release` drops the oldest frame.

    While `waiting`, `bytes` reads the oldest frame, and `expired` rises just before it is as old
    as OSDP's off-line time. The RAM's per-bit write enables do the packing, which saves a shift
    register. Frames have one length or are whole bytes, so padding bits are never written and stay
    zero. Given `short_bits`, the output `short` says that the oldest frame has that length.
    """

    def __init__(self, timebase: Timebase, short_bits: int | None) -> None:
        self._short_bits = short_bits
        self._timebase = timebase
        super().__init__(
            {"symbols": In(symbol_stream(1)), "bytes": In(read_port(CARD_BYTES))}
            | {"release": In(1), "waiting": Out(1), "expired": Out(1)}
            | ({"short": Out(1)} if short_bits else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        full = Signal(CARDS)
        oldest = Signal(range(CARDS))
        filling = Signal(range(CARDS))
        position = Signal(range(8 * CARD_BYTES))
        symbol = self.symbols.payload

        m.submodules.ram = ram = byte_ram(CARDS * CARD_BYTES)
        load = ram.read_port()
        store = ram.write_port(granularity=1)
        m.d.comb += [
            load.addr.eq(Cat(self.bytes.address, oldest)),
            self.bytes.data.eq(load.data),
            store.addr.eq(Cat(position[3:], filling)),
            store.data.eq(symbol.data.replicate(8)),
            self.symbols.ready.eq(~full.all()),
            self.waiting.eq(full.any()),
        ]
        with m.If(self.symbols.valid & self.symbols.ready):
            with m.If(symbol.end):
                m.d.sync += [full.bit_select(filling, 1).eq(1), filling.eq(filling + 1)]
                m.d.sync += position.eq(0)
            with m.Else():
                m.d.comb += store.en.eq(0x80 >> position[:3])
                m.d.sync += position.eq(position + 1)
        with m.If(self.release & self.waiting):
            m.d.sync += [full.bit_select(oldest, 1).eq(0), oldest.eq(oldest + 1)]
        if self._short_bits:
            shorts = Signal(CARDS, reset_less=True)
            with m.If(self.symbols.valid & self.symbols.ready):
                is_short = position == self._short_bits % (8 * CARD_BYTES)
                m.d.sync += shorts.bit_select(filling, 1).eq(is_short)
            m.d.comb += self.short.eq(shorts.bit_select(oldest, 1))

        ticks = cycles_within(OFF_LINE, self._timebase.slowest_rate) - 1
        ages = [Stopwatch({"over": ticks}) for _ in range(CARDS)]
        for number, age in enumerate(ages):
            m.submodules[f"age_{number}"] = age
            m.d.comb += [age.tick.eq(self._timebase.slowest), age.restart.eq(~full[number])]
        m.d.comb += self.expired.eq(Cat(age.over for age in ages).any())
        return m

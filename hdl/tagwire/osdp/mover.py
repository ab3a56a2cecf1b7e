"""The listing's RAM, and the engine that moves runs of bytes through it."""

from typing import Any

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.lookup import lookup
from ..common.ram import byte_ram, read_port
from ..crypto.aes import BLOCK_PORT
from ..sequencer.sequencer import ACCESS
from .card_queue import CARD_BYTES
from .instructions import Move, Port
from .places import WINDOW, Page
from .protocol import BUFFER

PAD = 0x80

_MOVES = {
    Move.COPY: "source target writes",
    Move.INVERT: "source target writes inverts",
    Move.COMPARE: "source target combines compares",
    Move.TAKE: "source target writes counted",
    Move.DROP: "counted",
    Move.COPY_REST: "source target writes counted rest",
    Move.COMPARE_REST: "source target combines compares counted rest",
    Move.SEND_REST: "source sends counted rest",
    Move.LOAD: "source writes",
    Move.LOAD_COUNTED: "source writes counted",
    Move.ABSORB: "source writes combines counted pads",
    Move.UNLOAD: "target writes",
    Move.UNMASK: "target writes combines unpads",
}
"""What each does. The cipher's block stands in for a source or a target that it lacks."""
_TRAITS = data.StructLayout(dict.fromkeys(" ".join(_MOVES.values()).split(), 1))
_POINTER = data.StructLayout({"offset": 8, "page": 2})

OUTPUTS = wiring.Signature({"written": Out(16), "value": Out(8)})
"""Writes to the page of that name: a strobe for each offset."""


class Mover(wiring.Component):
    """Serves the sequencer's `port`. A read takes three cycles, and so does each byte of a move."""

    def __init__(self) -> None:
        super().__init__(
            {
                "port": In(ACCESS),
                "inbox": Out(read_port(BUFFER)),
                "card": Out(read_port(CARD_BYTES)),
                "block": Out(BLOCK_PORT),
                "reply": Out(stream.Signature(8)),
                "outputs": Out(OUTPUTS),
            }
            | dict.fromkeys(("left", "target", "padding"), Out(8))
            | dict.fromkeys(("empty", "short", "same", "padded"), Out(1))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        port, byte = self.port, self.port.received
        m.submodules.ram = ram = byte_ram(512)
        load, store = ram.read_port(), ram.write_port()
        source, target = (Signal(_POINTER, name=n, reset_less=True) for n in ("source", "target"))
        index = Signal(5, reset_less=True)

        # The address stands a cycle before the access, so decoding it costs no time.
        moving, direct = Signal(reset_less=True), Signal(reset_less=True)
        move = Signal(_TRAITS, reset_less=True)
        traits = [_TRAITS.const(dict.fromkeys(it.split(), 1)).as_bits() for it in _MOVES.values()]
        is_move = port.address[4:].all() & ~port.reading
        m.d.sync += [
            moving.eq(is_move),
            direct.eq(port.address[4:].any() & ~is_move),
            move.eq(Mux(is_move, lookup(port.address[:4], traits), 0)),
        ]
        window = (WINDOW + port.address)[:9]

        page = Mux(direct, Page.KEPT, source.page)
        fetched = Array([load.data, load.data, self.inbox.data, self.card.data])[page]
        other = Mux(move.target, load.data, self.block.data)
        value = Signal(8)
        writing = Signal()
        starved = move.counted & self.empty
        m.d.comb += [
            self.target.eq(target.offset),
            self.inbox.address.eq(source.offset),
            self.card.address.eq(source.offset),
            self.block.index.eq(index),
            self.reply.payload.eq(byte),
            load.addr.eq(Mux(direct, window, source.as_value())),
            value.eq(
                Mux(moving, byte ^ Mux(move.combines, other, move.inverts.replicate(8)), port.data)
            ),
        ]
        m.d.sync += self.empty.eq(self.left == 0)

        def step(pointer: data.View) -> None:
            m.d.sync += pointer.offset.eq(pointer.offset + 1)

        with m.FSM():
            with m.State("FETCH"):
                with m.If(~port.valid):
                    m.d.sync += index.eq(0)
                with m.Elif(moving & ~move.rest & (index == port.data[: len(index)])):
                    m.d.comb += port.done.eq(1)
                with m.Elif(moving | port.reading):
                    with m.If(index == 0):
                        m.d.sync += self.short.eq(self.short & ~move.counted)
                        m.d.sync += self.padded.eq(self.padded & ~move.unpads)
                    m.next = "HOLD"
                with m.Else():
                    m.d.comb += [port.done.eq(1), writing.eq(direct | (port.address == Port.NEXT))]
                    for pointer, base in (source, Port.SOURCE), (target, Port.TARGET):
                        with m.If(port.address[2:] == base >> 2):
                            m.d.sync += pointer.eq(Cat(port.data, port.address[:2]))
                    with m.If(port.address == Port.LEFT):
                        m.d.sync += self.left.eq(port.data)
            with m.State("HOLD"):
                m.d.comb += load.addr.eq(target.as_value())
                m.next = "PUT"
                with m.If(starved):
                    m.d.sync += [byte.eq(Mux(self.short, 0, Const(PAD))), self.short.eq(1)]
                    with m.If(~move.pads):
                        m.d.comb += port.done.eq(1)
                        m.next = "FETCH"
                with m.Else():
                    m.d.sync += byte.eq(Mux(moving & ~move.source, self.block.data, fetched))
                    with m.If(move.counted):
                        m.d.sync += self.left.eq(self.left - 1)
                    with m.If(move.source | ~moving & ~direct):
                        step(source)
            with m.State("PUT"):
                m.d.comb += [
                    port.done.eq(~moving),
                    writing.eq(move.writes & move.target),
                    self.block.write.eq(move.writes & ~move.target),
                    self.reply.valid.eq(move.sends),
                ]
                with m.If(move.compares):
                    m.d.sync += self.same.eq(self.same & (value == 0))
                    step(target)
                with m.If(move.unpads & (value != 0)):
                    m.d.sync += [self.padded.eq(value == PAD), self.padding.eq(target.offset)]
                with m.If(~move.sends | self.reply.ready):
                    m.d.sync += index.eq(index + 1)
                    m.next = "FETCH"

        # A comparison begins by pointing at its target.
        with m.If(port.valid & ~port.reading & (port.address[2:] == Port.TARGET >> 2)):
            m.d.sync += self.same.eq(1)
        with m.If(writing & ~direct):
            step(target)
        m.d.comb += [
            store.addr.eq(Mux(direct, window, target.as_value())),
            store.data.eq(value),
            store.en.eq(writing & (direct | (target.page <= Page.WORK))),
            self.block.value.eq(value),
            self.outputs.value.eq(value),
        ]
        with m.If(writing & ~direct & (target.page == Page.OUTPUTS)):
            m.d.comb += self.outputs.written.eq(1 << target.offset[:4])
        return m

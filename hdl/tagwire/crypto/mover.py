"""A listing's RAM, and the engine that moves runs of bytes through it."""

from collections.abc import Collection
from typing import Any

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..common.lookup import lookup
from ..common.ram import byte_ram, read_port
from ..common.timers import down_counter
from ..microcode import ACCESS
from .aes import BLOCK_PORT
from .instructions import TRAITS, MemoryMap, Move, Port

PAD = 0x80

_TRAITS = data.StructLayout(dict.fromkeys(" ".join(TRAITS.values()).split(), 1))
_POINTER = data.StructLayout({"offset": 8, "page": 2})

OUTPUTS = wiring.Signature({"written": Out(16), "value": Out(8)})
"""`written` has a strobe for each offset in the page of outputs."""


class Mover(wiring.Component):
    """Serves the sequencer's `port`. A read takes three cycles, and so does each byte of a move.

    It has the logic for the given `moves` alone.
    """

    def __init__(self, memory: MemoryMap, moves: Collection[Move] = tuple(Move)) -> None:
        self._moves = moves
        self._memory = memory
        super().__init__(
            {name: Out(read_port(depth)) for name, depth in memory.inputs.items()}
            | {"port": In(ACCESS), "block": Out(BLOCK_PORT), "bank": In(range(memory.banks))}
            | {"sent": Out(stream.Signature(8)), "outputs": Out(OUTPUTS)}
            | dict.fromkeys(("left", "target", "padding"), Out(8))
            | dict.fromkeys(("empty", "short", "same", "padded"), Out(1))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        port, byte, ram_pages = self.port, self.port.received, self._memory.ram_pages
        inputs = [getattr(self, name) for name in self._memory.inputs]
        m.submodules.ram = ram = byte_ram(256 * ram_pages * self._memory.banks)
        load = ram.read_port()
        store = ram.write_port()
        source, target = (Signal(_POINTER, name=n, reset_less=True) for n in ("source", "target"))
        index = Signal(5, reset_less=True)

        # The port's address is valid a cycle before the access, so decoding it into registers
        # costs no time. `direct` marks an access to the window.
        moving = Signal(reset_less=True)
        direct = Signal(reset_less=True)
        at_next = Signal(reset_less=True)
        at_left = Signal(reset_less=True)
        move = Signal(_TRAITS, reset_less=True)
        used = (TRAITS[it].split() if it in self._moves else () for it in Move)
        traits = [_TRAITS.const(dict.fromkeys(it, 1)).as_bits() for it in used]
        is_move = port.address[4:].all() & ~port.reading
        m.d.sync += [
            moving.eq(is_move),
            at_next.eq(port.address == Port.NEXT),
            at_left.eq(port.address == Port.LEFT),
            direct.eq(port.address[4:].any() & ~is_move),
            move.eq(Mux(is_move, lookup(port.address[:4], traits), 0)),
        ]
        window = self._memory.window + port.address

        def in_ram(address: Value) -> Value:
            return Cat(address[: ceil_log2(256 * ram_pages)], self.bank)

        page = Mux(direct, 0, source.page)
        pages = [load.data] * ram_pages + [it.data for it in inputs]
        fetched = Array(pages)[page] if inputs else load.data
        other = Mux(move.target, load.data, self.block.data)
        value = Signal(8)
        writing = Signal()
        counting = Signal()
        setting_left = Signal()
        down_counter(m, self.left, counting, setting_left, port.data)
        run_out = move.counted & self.empty
        m.d.comb += [
            self.target.eq(target.offset),
            *(it.address.eq(source.offset) for it in inputs),
            self.block.index.eq(index),
            self.sent.payload.eq(byte),
            load.addr.eq(in_ram(Mux(direct, window, source.as_value()))),
            value.eq(
                Mux(moving, byte ^ Mux(move.xors, other, move.inverts.replicate(8)), port.data)
            ),
        ]
        m.d.sync += self.empty.eq(self.left == 0)

        def step(pointer: data.View) -> None:
            m.d.sync += pointer.offset.eq(pointer.offset + 1)

        # The RAM has one read port. FETCH reads the source and HOLD the target, and PUT writes.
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
                    m.d.comb += [port.done.eq(1), writing.eq(direct | at_next)]
                    for pointer, base in (source, Port.SOURCE), (target, Port.TARGET):
                        with m.If(port.address[2:] == base >> 2):
                            m.d.sync += pointer.eq(Cat(port.data, port.address[:2]))
                    m.d.comb += setting_left.eq(at_left)
            with m.State("HOLD"):
                m.d.comb += load.addr.eq(in_ram(target.as_value()))
                m.next = "PUT"
                with m.If(run_out):
                    m.d.sync += [byte.eq(Mux(self.short, 0, Const(PAD))), self.short.eq(1)]
                    with m.If(~move.pads):
                        m.d.comb += port.done.eq(1)
                        m.next = "FETCH"
                with m.Else():
                    m.d.sync += byte.eq(Mux(moving & ~move.source, self.block.data, fetched))
                    m.d.comb += counting.eq(move.counted)
                    with m.If(move.source | ~moving & ~direct):
                        step(source)
            with m.State("PUT"):
                m.d.comb += [
                    port.done.eq(~moving),
                    writing.eq(move.writes & move.target),
                    self.block.write.eq(move.writes & ~move.target),
                    self.sent.valid.eq(move.sends),
                ]
                with m.If(move.compares):
                    m.d.sync += self.same.eq(self.same & (value == 0))
                    step(target)
                with m.If(move.unpads & (value != 0)):
                    m.d.sync += [self.padded.eq(value == PAD), self.padding.eq(target.offset)]
                with m.If(~move.sends | self.sent.ready):
                    m.d.sync += index.eq(index + 1)
                    m.next = "FETCH"

        # Setting the target starts a comparison, which saves a word and an operation for that.
        with m.If(port.valid & ~port.reading & (port.address[2:] == Port.TARGET >> 2)):
            m.d.sync += self.same.eq(1)
        with m.If(writing & ~direct):
            step(target)
        m.d.comb += [
            store.addr.eq(in_ram(Mux(direct, window, target.as_value()))),
            store.data.eq(value),
            store.en.eq(writing & (direct | (target.page < ram_pages))),
            self.block.value.eq(value),
            self.outputs.value.eq(value),
        ]
        with m.If(writing & ~direct & (target.page == ram_pages)):
            m.d.comb += self.outputs.written.eq(1 << target.offset[:4])
        return m

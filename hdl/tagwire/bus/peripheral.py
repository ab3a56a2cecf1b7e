"""A card reader behind the register map. A subclass adds a bus."""

from typing import Any, ClassVar, NamedTuple

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory
from amaranth.lib.wiring import Member, Out

from ..cards.chip import ChipHost
from ..cards.front_end.card_reader import CardReader
from ..common.spi import forward_pins
from .register_map import CARD, CONTROL, FAULTS, STATUS, UID, WORD_BYTES, Register


class Access(NamedTuple):
    """A bus read or write: `strobe` is high for one cycle, with the word address in `address`."""

    strobe: Value
    address: Value


class Peripheral(ChipHost):
    """Holds one card until the CPU lets it go, so that no read can mix two.

    Ports:
        irq: high while an enabled cause is set in `status`
    """

    BUS: ClassVar[dict[str, Member]]

    def __init__(self, reader: CardReader) -> None:
        self._reader = reader
        super().__init__(reader.pins | self.BUS | {"irq": Out(1)})

    def _serve(self, m: Module, word: Value) -> tuple[Access, Access, Value]:
        """Add the bus's handshake. Return its read, its write to byte lane 0, and that lane's data.

        `word` is the read data. It is valid from the cycle after a read's strobe until the next.
        """
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.reader = reader = self._reader
        forward_pins(m, reader.pins, reader, self)
        word = Signal(8 * WORD_BYTES)
        read, write, written = self._serve(m, word)

        status, control, card, faults = views = [
            _storage(register) for register in (STATUS, CONTROL, CARD, FAULTS)
        ]
        for register, view in (STATUS, status), (CONTROL, control):
            with m.If(write.strobe & (write.address == register.index)):
                _write(m, register, view, written)

        # These come after the writes, so an event wins over a write-1-to-clear in the same cycle.
        m.d.sync += status.fault.eq(reader.fault)
        with m.If(reader.fault & ~status.fault):
            m.d.sync += [status.faulted.eq(1), faults.count.eq(faults.count + 1)]
        uid_word = self._capture(m, status, card, read)
        m.d.comb += [reader.power.eq(control.power), reader.field.eq(control.field)]
        m.d.sync += self.irq.eq(
            control.card_irq & (status.ready | status.missed) | control.fault_irq & status.faulted
        )

        low_byte = Signal(8)
        with m.If(read.strobe):
            shown = [view.as_value() for view in views]
            shown[CARD.index] = Mux(status.ready, card, 0)
            m.d.sync += low_byte.eq(
                Mux(read.address < len(shown), Array(shown)[read.address[:2]], 0)
            )
        m.d.comb += word.eq(uid_word | low_byte)
        return m

    def _capture(self, m: Module, status: data.View, card: data.View, read: Access) -> Value:
        """Store a UID unless one is waiting. Returns the word of it that was last read."""
        reader, uid = self._reader, self._reader.uid
        # Without the attribute, synthesis would build so small a RAM from 300 logic cells.
        attrs = {"ram_style": "block"}
        m.submodules.uid = ram = memory.Memory(shape=8 * WORD_BYTES, depth=4, init=[], attrs=attrs)
        store = ram.write_port(granularity=8)
        load = ram.read_port()

        between = Signal(init=1)  # This is high while no UID is being transferred.
        dropping = Signal()
        with m.If(between):
            m.d.sync += dropping.eq(status.ready)
            with m.If(~status.ready):
                m.d.sync += card.length.eq(0)
        # The first byte waits a cycle for `dropping` to settle, so a UID is kept or dropped whole.
        m.d.comb += uid.ready.eq(~between)
        storing = uid.valid & ~between & ~dropping
        with m.If(uid.valid):
            m.d.sync += between.eq(~between & uid.p.last)
        with m.If(storing):
            m.d.sync += [card.length.eq(card.length + 1), card.family.eq(reader.family)]
            if "secured" in dict(uid.p.shape()):
                m.d.sync += card.secured.eq(uid.p.secured)
            with m.If(uid.p.last):
                m.d.sync += status.ready.eq(1)
        with m.If(uid.valid & ~between & dropping):
            m.d.sync += status.missed.eq(1)

        # The RAM is never cleared. Instead, byte lanes past the UID's length are masked on a read.
        lanes = Signal(WORD_BYTES)
        with m.If(read.strobe):
            shown = status.ready & (read.address >= UID[0].index)
            m.d.sync += lanes.eq(
                Cat(
                    shown & (Cat(Const(lane, 2), read.address[:2]) < card.length)
                    for lane in range(WORD_BYTES)
                )
            )
        m.d.comb += [
            store.addr.eq(card.length[2:]),
            store.data.eq(uid.p.data.replicate(WORD_BYTES)),
            store.en.eq(Mux(storing, 1 << card.length[:2], 0)),
            load.addr.eq(read.address),
            load.en.eq(read.strobe & ~storing),
        ]
        return load.data & Cat(lane.replicate(8) for lane in lanes)


def _storage(register: Register) -> data.View:
    resets = {field.name: field.reset for field in register.fields}
    return Signal(register.layout, name=register.name, init=resets)


def _write(m: Module, register: Register, view: data.View, byte: Value) -> None:
    for field in register.fields:
        bit, stored = byte[register.shift(field)], view[field.name]
        if field.access == "rw":
            m.d.sync += stored.eq(bit)
        elif field.access == "w1c":
            m.d.sync += stored.eq(stored & ~bit)

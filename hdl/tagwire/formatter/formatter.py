"""The formatter: stores a UID, then works through its format's steps a value at a time."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..common.lookup import lookup, select_port, selection
from ..common.timers import reached
from ..formats.fields import ID_BYTES
from ..lines.lines import symbol_width
from ..options import DEFAULT_OPTIONS, Options
from ..settings import Choice, resolve
from ..streams import symbol_stream, uid_stream
from .arithmetic import LuhnDigit, ascii_digit, doubled
from .id_window import IdWindow
from .rom import StepRom
from .steps import Sink, Source

TRACK2_PARITY = 4  # the place of a character's last bit


class Formatter(wiring.Component):
    """Turns a UID into a frame, in one of `formats`, with its digits and checks.

    Ports:
        select: which format to use; it is taken with the UID's last byte
        selected: the `select` of the frame under way
        uid_data: the UID's bytes, first byte first: the ID's least significant
        uid_last: marks the last byte; those past the seventh are dropped
        uid_secured: the bytes are a secured card's code, which is never reversed
        uid_valid, uid_ready: a byte moves when both are high; not ready during a frame
        symbols_data: the frame's next bit, in bit 0, or its next byte in a serial format
        symbols_end: this transfer carries no data and closes the frame
        symbols_valid, symbols_ready: a symbol moves when both are high
    """

    def __init__(
        self,
        formats: Choice | Sequence[Choice],
        options: Options = DEFAULT_OPTIONS,
        *,
        secured: bool = False,
    ) -> None:
        self._settings = resolve(formats, options)
        self._rom = StepRom(self._settings, options.facility)
        self._takes_secured = secured
        count = len(self._settings)
        width = symbol_width([s.format.line for s in self._settings if s.format])
        super().__init__(
            select_port(count)
            | ({"selected": Out(range(count))} if count > 1 else {})
            | {"uid": In(uid_stream(secured=secured)), "symbols": Out(symbol_stream(width))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rom = self._rom
        frame = _Frame(m, rom, len(self._settings))
        doing, index, place = frame.doing, frame.index, frame.place
        converting = doing[Sink.DECIMAL] | doing[Sink.HEX]

        more_bits = doing[Sink.TRACK2] & ~reached(place, TRACK2_PARITY)
        with m.FSM() as fsm:
            with m.State("LOAD"):
                m.d.sync += frame.step.eq(0)
                with m.If(self.uid.valid & self.uid.p.last):
                    m.next = "FETCH"
            with m.State("FETCH"):
                m.next = "DECODE"
            with m.State("DECODE"):
                m.d.sync += [index.eq(frame.word.first), place.eq(0)]
                m.next = "ADDRESS"

            # A value takes three cycles to get from the store to the symbol register.
            with m.State("ADDRESS"):
                m.next = "PICK"
            with m.State("PICK"):
                m.next = "SHAPE"
            with m.State("SHAPE"):
                with m.If(doing[Sink.FOLD]):
                    m.next = "ADVANCE"
                if rom.digits:
                    with m.Elif(converting):
                        m.next = "DIGIT_ADDRESS"
                with m.Else():
                    m.next = "SEND"
            with m.State("SEND"):
                with m.If(self.symbols.ready):
                    m.next = "ADVANCE"

            # Appending a bit doubles the number, from its least significant digit up.
            if rom.digits:
                with m.State("DIGIT_ADDRESS"):
                    m.next = "DIGIT_PICK"
                with m.State("DIGIT_PICK"):
                    m.next = "DIGIT_DOUBLE"
                with m.State("DIGIT_DOUBLE"):
                    m.d.sync += place.eq(place + 1)
                    with m.If(reached(place, rom.digits - 1)):
                        m.next = "ADVANCE"
                    with m.Else():
                        m.next = "DIGIT_ADDRESS"

            with m.State("ADVANCE"):
                m.d.sync += place.eq(Mux(more_bits, place + 1, 0))
                with m.If(doing[Sink.END]):
                    m.next = "LOAD"
                with m.Elif(more_bits):
                    m.next = "ADDRESS"
                with m.Elif(frame.at_last):
                    m.d.sync += frame.step.eq(frame.step + 1)
                    m.next = "FETCH"
                with m.Else():
                    m.d.sync += index.eq(index - 1)
                    m.next = "ADDRESS"

        m.d.comb += [
            self.uid.ready.eq(fsm.ongoing("LOAD")),
            self.symbols.valid.eq(fsm.ongoing("SEND")),
            self.symbols.p.end.eq(doing[Sink.END]),
        ]
        with m.If(self.uid.ready):
            m.d.sync += frame.select.eq(selection(self))
            if self._takes_secured:
                m.d.sync += frame.secured.eq(self.uid.p.secured)
        if len(self._settings) > 1:
            m.d.comb += self.selected.eq(frame.select)

        self._store(m, frame, fsm)
        self._symbols(m, frame, fsm)
        return m

    def _store(self, m: Module, frame: "_Frame", fsm: Any) -> None:
        """One RAM holds the UID's bytes and, in its upper half, the converted number's digits."""
        doing, digits = frame.doing, self._rom.digits
        half = 2 ** max(3, len(frame.place))
        # Marked as block RAM, or synthesis would spend a register on each bit of so small a one.
        m.submodules.store = store = memory.Memory(
            shape=8, depth=2 * half, init=[], attrs={"ram_style": "block"}
        )
        load, save = store.read_port(), store.write_port()

        m.submodules.window = window = IdWindow(self._settings)
        stored = Signal(range(ID_BYTES + 1))
        with m.If(self.uid.valid & self.uid.ready & (stored != ID_BYTES)):
            m.d.sync += stored.eq(stored + 1)
        with m.If(fsm.ongoing("ADVANCE") & doing[Sink.END]):
            m.d.sync += stored.eq(0)
        inside = Signal(reset_less=True)
        m.d.sync += inside.eq(window.inside)
        m.d.comb += [
            window.select.eq(frame.select),
            window.stored.eq(stored),
            window.secured.eq(frame.secured),
            window.index.eq(frame.index[3:]),
            save.en.eq(self.uid.ready),
            save.addr.eq(stored),
            save.data.eq(self.uid.p.data),
            load.en.eq(~save.en),
            load.addr.eq(window.address),
            frame.byte.eq(load.data),
            frame.byte_counts.eq(doing[Source.ID] & inside),
        ]
        if not digits:
            return

        # Nothing is cleared: until its first bit is in, a number's old digits read as zero.
        converting = doing[Sink.DECIMAL] | doing[Sink.HEX]
        with m.If(fsm.ongoing("ADVANCE") | self.uid.ready):
            m.d.sync += frame.blank.eq(~converting | self.uid.ready)

        carry = Signal(reset_less=True)
        digit, carry_out = doubled(frame.character, carry, doing[Sink.DECIMAL])
        with m.If(fsm.ongoing("SHAPE")):
            m.d.sync += carry.eq(frame.bit)
        with m.If(fsm.ongoing("DIGIT_DOUBLE")):
            m.d.sync += carry.eq(carry_out)
            m.d.comb += [save.en.eq(1), save.addr.eq(half | frame.place), save.data[:4].eq(digit)]
        with m.If(fsm.ongoing("DIGIT_ADDRESS")):
            m.d.comb += load.addr.eq(half | frame.place)
        with m.Elif(doing[Source.DIGIT]):
            m.d.comb += load.addr.eq(half | frame.index)

    def _symbols(self, m: Module, frame: "_Frame", fsm: Any) -> None:
        """Pick the value, shape it for the line, and keep the running checks."""
        doing, index, place = frame.doing, frame.index, frame.place
        symbol = self.symbols.p.data
        advancing = fsm.ongoing("ADVANCE")
        parity_place = doing[Sink.TRACK2] & reached(place, TRACK2_PARITY)

        parity = Signal(reset_less=True)
        with m.If(self.uid.ready | advancing & (doing[Sink.BIT] | parity_place)):
            m.d.sync += parity.eq(0)
        with m.Elif(advancing & (doing[Sink.FOLD] | doing[Sink.TRACK2])):
            m.d.sync += parity.eq(parity ^ symbol[0])

        # The LRC turns with each bit sent, so it serves nibbles of either bit order.
        lrc = Signal(4, reset_less=True)
        with m.If(self.uid.ready):
            m.d.sync += lrc.eq(0)
        with m.Elif(advancing & (doing[Sink.BIT] | doing[Sink.TRACK2] & ~parity_place)):
            m.d.sync += lrc.eq(Cat(lrc[-1] ^ symbol[0], lrc))

        byte_sum = Signal(8, reset_less=True)
        add_byte = Signal(reset_less=True)
        m.d.sync += add_byte.eq(
            fsm.ongoing("SHAPE") & doing[Sink.BIT] & frame.byte_counts & (index[:3] == 0)
        )
        with m.If(self.uid.ready):
            m.d.sync += byte_sum.eq(0)
        with m.Elif(add_byte):
            m.d.sync += byte_sum.eq(byte_sum + frame.byte)

        m.d.sync += frame.bit.eq(
            frame.byte_counts & frame.byte.bit_select(index[:3], 1)
            | doing[Source.EVEN] & parity
            | doing[Source.ODD] & ~parity
            | doing[Source.SECURED] & frame.secured
            | doing[Source.LRC] & lrc[-1]
            | doing[Source.SUM] & byte_sum.bit_select(index[:3], 1)
        )

        check_digit = Const(0)
        if self._rom.uses(Source.LUHN):
            m.submodules.luhn = luhn = LuhnDigit()
            m.d.comb += [
                luhn.digit.eq(frame.character),
                luhn.double.eq(~index[0]),
                luhn.add.eq(advancing & doing[Source.DIGIT] & (place == 0)),
                luhn.clear.eq(doing[Sink.DECIMAL]),
            ]
            check_digit = luhn.check
        with m.If(frame.blank & (doing[Sink.DECIMAL] | doing[Sink.HEX])):
            m.d.sync += frame.character.eq(0)
        with m.Else():
            m.d.sync += frame.character.eq(
                Mux(doing[Source.LITERAL], index, Mux(doing[Source.LUHN], check_digit, frame.byte))
            )

        with m.If(doing[Sink.BYTE]):
            m.d.sync += symbol.eq(Mux(doing[Source.LITERAL], index, ascii_digit(frame.character)))
        with m.Elif(parity_place):
            m.d.sync += symbol.eq(~parity)
        with m.Elif(doing[Sink.TRACK2] & ~doing[Source.LRC]):
            m.d.sync += symbol.eq(frame.character.bit_select(place[:2], 1))
        with m.Else():
            m.d.sync += symbol.eq(frame.bit)


class _Frame:
    """The registers of the frame under way, and the ROM that drives them."""

    def __init__(self, m: Module, rom: StepRom, settings: int) -> None:
        self.select = Signal(range(settings), name="frame_select", reset_less=True)
        self.secured = Signal(reset_less=True)
        self.step = Signal(rom.page_bits, reset_less=True)
        self.index = Signal(rom.layout["first"].shape, reset_less=True)
        self.at_last = Signal(reset_less=True)
        # A digit's place in a conversion, or a bit's place in a track-2 character.
        places = max(rom.digits, TRACK2_PARITY + 1) if rom.uses(Sink.TRACK2) else rom.digits
        self.place = Signal(range(max(places, 1)), reset_less=True)
        self.blank = Signal(reset_less=True)
        self.byte = Signal(8)
        self.byte_counts = Signal()  # the byte is one of the ID's
        self.bit = Signal(reset_less=True)
        self.character = Signal(4, reset_less=True)

        m.submodules.steps = steps = memory.Memory(
            shape=rom.layout, depth=len(rom.words), init=rom.words
        )
        fetch = steps.read_port()
        self.word = fetch.data
        m.d.comb += fetch.addr.eq(Cat(self.step, lookup(self.select, rom.page_of)))
        m.d.sync += self.at_last.eq(self.index == self.word.last)

        self.doing: dict[Source | Sink, Value] = {}
        for part in (*Source, *Sink):
            self.doing[part] = Const(0)
            if rom.uses(part):
                name = f"{type(part).__name__}_{part.name}".lower()
                self.doing[part] = Signal(name=name, reset_less=True)
                m.d.sync += self.doing[part].eq(rom.decode(self.word.op, part))

"""The formatter: stores a UID, then works through its format's steps a value at a time."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.lookup import select_port, selection
from ...common.streams import symbol_stream, uid_stream
from ...formats.codes import symbol_width
from .id_window import IdWindow
from .rom import StepRom
from .shaper import Shaper
from .stepper import Stepper
from .store import Store


class Formatter(wiring.Component):
    """Turns a UID into a frame, in one of the formats in `rom`, with its digits and checks.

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

    def __init__(self, rom: StepRom, *, secured: bool) -> None:
        self._settings = rom.settings
        self._rom = rom
        self._takes_secured = secured
        count = len(self._settings)
        width = symbol_width([setting.line for setting in self._settings])
        super().__init__(
            select_port(count)
            | ({"selected": Out(range(count))} if count > 1 else {})
            | {"uid": In(uid_stream(secured=secured)), "symbols": Out(symbol_stream(width))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.stepper = stepper = Stepper(self._rom)
        m.submodules.window = window = IdWindow(self._settings, self._rom.has_short)
        m.submodules.store = store = Store(self._rom)
        m.submodules.shaper = shaper = Shaper(self._rom, len(self.symbols.p.data))
        control = stepper.control
        wiring.connect(m, control, store.control, shaper.control)

        select = Signal(range(len(self._settings)), name="frame_select", reset_less=True)
        secured = Signal(reset_less=True)
        with m.If(control.loading):
            m.d.sync += select.eq(selection(self))
            if self._takes_secured:
                m.d.sync += secured.eq(self.uid.p.secured)
        if len(self._settings) > 1:
            m.d.comb += self.selected.eq(select)

        byte = self.uid.p.data
        if self._settings[0].mirror:
            byte = Mux(self.uid.p.secured, byte, byte[::-1]) if self._takes_secured else byte[::-1]

        program: Value = select
        if self._rom.has_short:
            program = Mux(window.short, select + len(self._settings), select)

        m.d.comb += [
            self.uid.ready.eq(control.loading),
            stepper.select.eq(program),
            stepper.start.eq(self.uid.valid & self.uid.p.last),
            stepper.taken.eq(self.symbols.ready),
            window.select.eq(select),
            window.stored.eq(store.stored),
            window.secured.eq(secured),
            window.index.eq(control.index[3:]),
            store.write.eq(self.uid.valid & self.uid.ready),
            store.data.eq(byte),
            store.address.eq(window.address),
            store.bit.eq(shaper.bit),
            store.digit.eq(shaper.character),
            shaper.byte.eq(store.byte),
            shaper.inside.eq(window.inside),
            shaper.secured.eq(secured),
            self.symbols.valid.eq(control.sending),
            self.symbols.p.data.eq(shaper.symbol),
            self.symbols.p.end.eq(control.sink.END),
        ]
        return m

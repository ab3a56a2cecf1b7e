"""The formatter's datapath: picks a step's value, shapes it for the line, and keeps the checks."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .arithmetic import LuhnDigit, ascii_digit
from .rom import StepRom
from .stepper import control_signature
from .steps import Source


class Shaper(wiring.Component):
    """Picks a `bit` or a `character` from the store's `byte`, and a cycle later makes a `symbol`.

    `inside` says that the byte is one of the ID's, and not one of the zeros above it.
    """

    def __init__(self, rom: StepRom, width: int) -> None:
        self._luhn = rom.uses(Source.LUHN)
        super().__init__(
            {
                "control": In(control_signature(rom)),
                "byte": In(8),
                "inside": In(1),
                "secured": In(1),
                "bit": Out(1),
                "character": Out(4),
                "symbol": Out(width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        control = self.control
        source, sink, index = control.source, control.sink, control.index

        bit = Signal(name="picked_bit", reset_less=True)
        character = Signal(4, name="picked_character", reset_less=True)
        symbol = Signal.like(self.symbol, name="shaped", reset_less=True)
        m.d.comb += [self.bit.eq(bit), self.character.eq(character), self.symbol.eq(symbol)]

        parity = self._parity(m)
        m.d.sync += bit.eq(
            source.ID & self.inside & self.byte.bit_select(index[:3], 1)
            | source.EVEN & parity
            | source.ODD & ~parity
            | source.SECURED & self.secured
            | source.LRC & self._lrc(m)[-1]
            | source.SUM & self._byte_sum(m).bit_select(index[:3], 1)
        )

        # No state is spent on clearing the digits in RAM. Instead, they read as zero while a
        # number's first bit is shifted in, and that pass overwrites them all.
        blank = Signal(reset_less=True)
        with m.If(control.loading | control.advancing):
            m.d.sync += blank.eq(control.loading | ~control.converting)
        check_digit = self._check_digit(m) if self._luhn else Const(0)
        with m.If(blank & control.converting):
            m.d.sync += character.eq(0)
        with m.Else():
            m.d.sync += character.eq(
                Mux(source.LITERAL, index, Mux(source.LUHN, check_digit, self.byte))
            )

        with m.If(sink.BYTE):
            m.d.sync += symbol.eq(Mux(source.LITERAL, index, ascii_digit(character)))
        with m.Elif(control.parity_place):
            m.d.sync += symbol.eq(~parity)
        with m.Elif(sink.TRACK2 & ~source.LRC):
            m.d.sync += symbol.eq(character.bit_select(control.place[:2], 1))
        with m.Else():
            m.d.sync += symbol.eq(bit)
        return m

    def _parity(self, m: Module) -> Value:
        control, sink = self.control, self.control.sink
        parity = Signal(reset_less=True)
        with m.If(control.loading | control.advancing & (sink.BIT | control.parity_place)):
            m.d.sync += parity.eq(0)
        with m.Elif(control.advancing & (sink.FOLD | sink.TRACK2)):
            m.d.sync += parity.eq(parity ^ self.symbol[0])
        return parity

    def _lrc(self, m: Module) -> Value:
        """Keep the XOR of all nibbles sent, in a register that rotates with each bit.

        It comes out in the bit order that went in, so one XOR gate serves both track 2's LRC
        (least significant bit first) and Wiegand's check nibble (most significant first).
        """
        control, sink = self.control, self.control.sink
        lrc = Signal(4, reset_less=True)
        with m.If(control.loading):
            m.d.sync += lrc.eq(0)
        with m.Elif(control.advancing & (sink.BIT | sink.TRACK2 & ~control.parity_place)):
            m.d.sync += lrc.eq(Cat(lrc[-1] ^ self.symbol[0], lrc))
        return lrc

    def _byte_sum(self, m: Module) -> Value:
        """Keep the checksum, adding each of the ID's bytes as its last bit goes out."""
        control = self.control
        byte_sum = Signal(8, reset_less=True)
        add = Signal(reset_less=True)
        byte_ends = control.source.ID & control.sink.BIT & (control.index[:3] == 0)
        m.d.sync += add.eq(control.shaping & byte_ends & self.inside)
        with m.If(control.loading):
            m.d.sync += byte_sum.eq(0)
        with m.Elif(add):
            m.d.sync += byte_sum.eq(byte_sum + self.byte)
        return byte_sum

    def _check_digit(self, m: Module) -> Value:
        control = self.control
        m.submodules.luhn = luhn = LuhnDigit()
        m.d.comb += [
            luhn.digit.eq(self.character),
            luhn.double.eq(~control.index[0]),
            luhn.add.eq(control.advancing & control.source.DIGIT & (control.place == 0)),
            luhn.clear.eq(control.sink.DECIMAL),
        ]
        return luhn.check

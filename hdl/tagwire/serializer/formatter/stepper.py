"""The formatter's control: walks through a format's steps, a value at a time."""

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.lookup import lookup
from ...common.rom import listed_rom
from ...common.timers import reached
from .rom import StepRom
from .steps import END, TRACK2_BITS, Sink, Source, describe


def control_signature(rom: StepRom) -> wiring.Signature:
    """Return the control signals that go from the stepper to the datapath."""
    places = max(rom.digits, TRACK2_BITS if rom.uses(Sink.TRACK2) else 1)
    return wiring.Signature(
        {
            "source": Out(wiring.Signature({source.name: Out(1) for source in Source})),
            "sink": Out(wiring.Signature({sink.name: Out(1) for sink in Sink})),
            "converting": Out(1),
            "index": Out(rom.layout["first"].shape),
            # `place` counts the digits during a conversion, and the bits of a track-2 character.
            "place": Out(range(places)),
            "parity_place": Out(1),  # The current bit is a track-2 character's parity bit.
            # Each of these is high in one state of the stepper.
            "loading": Out(1),
            "shaping": Out(1),
            "sending": Out(1),
            "fetching_digit": Out(1),
            "doubling": Out(1),
            "advancing": Out(1),
        }
    )


class Stepper(wiring.Component):
    """On `start`, runs the ROM's program `select`. Each symbol waits in SEND until `taken`."""

    def __init__(self, rom: StepRom) -> None:
        self._rom = rom
        super().__init__(
            {
                "select": In(range(len(rom.page_of))),
                "start": In(1),
                "taken": In(1),
                "control": Out(control_signature(rom)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rom, control = self._rom, self.control
        step = Signal(rom.page_bits, reset_less=True)
        index = Signal.like(control.index, name="index", reset_less=True)
        place = Signal.like(control.place, name="place", reset_less=True)

        m.submodules.steps = steps = listed_rom(rom.layout, rom.words, _listing(rom))
        fetch = steps.read_port()
        word = fetch.data
        m.d.comb += fetch.addr.eq(Cat(step, lookup(self.select, rom.page_of)))
        for parts, decoded in (Source, control.source), (Sink, control.sink):
            for part in filter(rom.uses, parts):
                register = Signal(name=f"doing_{part.name.lower()}", reset_less=True)
                m.d.sync += register.eq(rom.decode(word.op, part))
                m.d.comb += getattr(decoded, part.name).eq(register)
        at_last = Signal(reset_less=True)
        m.d.sync += at_last.eq(index == word.last)

        more_bits = control.sink.TRACK2 & ~control.parity_place
        with m.FSM() as fsm:
            with m.State("LOAD"):
                m.d.sync += step.eq(0)
                with m.If(self.start):
                    m.next = "FETCH"
            with m.State("FETCH"):
                m.next = "DECODE"
            with m.State("DECODE"):
                m.d.sync += [index.eq(word.first), place.eq(0)]
                m.next = "ADDRESS"

            # A value takes three cycles to get from the store to the symbol register.
            with m.State("ADDRESS"):
                m.next = "PICK"
            with m.State("PICK"):
                m.next = "SHAPE"
            with m.State("SHAPE"):
                with m.If(control.sink.FOLD):
                    m.next = "ADVANCE"
                if rom.digits:
                    with m.Elif(control.converting):
                        m.next = "DIGIT_ADDRESS"
                with m.Else():
                    m.next = "SEND"
            with m.State("SEND"):
                with m.If(self.taken):
                    m.next = "ADVANCE"

            # Binary becomes digits without a divider: for each bit, the number is doubled and the
            # bit is added, one digit at a time from the least significant.
            if rom.digits:
                with m.State("DIGIT_ADDRESS"):
                    m.d.comb += control.fetching_digit.eq(1)
                    m.next = "DIGIT_PICK"
                with m.State("DIGIT_PICK"):
                    m.next = "DIGIT_DOUBLE"
                with m.State("DIGIT_DOUBLE"):
                    m.d.comb += control.doubling.eq(1)
                    m.d.sync += place.eq(place + 1)
                    with m.If(reached(place, rom.digits - 1)):
                        m.next = "ADVANCE"
                    with m.Else():
                        m.next = "DIGIT_ADDRESS"

            with m.State("ADVANCE"):
                m.d.sync += place.eq(Mux(more_bits, place + 1, 0))
                with m.If(control.sink.END):
                    m.next = "LOAD"
                with m.Elif(more_bits):
                    m.next = "ADDRESS"
                with m.Elif(at_last):
                    m.d.sync += step.eq(step + 1)
                    m.next = "FETCH"
                with m.Else():
                    m.d.sync += index.eq(index - 1)
                    m.next = "ADDRESS"

        m.d.comb += [
            control.converting.eq(control.sink.DECIMAL | control.sink.HEX),
            control.index.eq(index),
            control.place.eq(place),
            control.parity_place.eq(control.sink.TRACK2 & reached(place, TRACK2_BITS - 1)),
            control.loading.eq(fsm.ongoing("LOAD")),
            control.shaping.eq(fsm.ongoing("SHAPE")),
            control.sending.eq(fsm.ongoing("SEND")),
            control.advancing.eq(fsm.ongoing("ADVANCE")),
        ]
        return m


def _listing(rom: StepRom) -> Iterator[str]:
    """Describe each page's steps for the exported Verilog, under the names of its formats."""
    for program in dict.fromkeys(rom.programs):
        users = (it for it, own in zip(rom.formats, rom.programs, strict=True) if own == program)
        names = dict.fromkeys(it.name if it else "no format" for it in users)
        yield ", ".join(names) + ":"
        yield from map(describe, program, (END, *program))
        yield from ["unused"] * (2**rom.page_bits - len(program))

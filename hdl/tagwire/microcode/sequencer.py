"""Steps through a program: fetches words, jumps, and hands reads and writes to a port."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from amaranth.hdl import Array, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..common.rom import listed_rom
from .instructions import AssemblerError, Flow, Named, Register
from .program import ADDRESS_BITS, BANK_FLAGS, FlagOp, Kind, Program

ACCESS = wiring.Signature(
    {
        "valid": Out(1),
        "reading": Out(1),
        "address": Out(ADDRESS_BITS),
        "data": Out(8),
        "done": In(1),
        "received": In(8),
    }
)
"""One read or write, which holds until `done`. `received` holds until the next. A read's `data`
is zero."""


class Sequencer(wiring.Component):
    """A word takes three cycles, plus its access. The operation `blocking` also awaits `ready`.

    It drives a datapath with `argument` and a strobe for each operation. `masked` says whether the
    byte last read has any bit of `argument`. The datapath keeps that in Register.TEST at each
    Flow.TEST, so that it can put results of its own in the same register.
    """

    def __init__(self, program: Program, *, blocking: Named) -> None:
        self._program = program
        self._blocking = blocking
        super().__init__(
            {
                "port": Out(ACCESS),
                "conditions": In(_bit_each(program.conditions)),
                "ops": Out(_bit_each(program.ops)),
                "argument": Out(8),
                "operand": In(8),
                "equal": Out(1),
                "masked": Out(1),
                "ready": In(1),
            }
        )
        self.repeats_left = Signal(range(program.most_repeats + 1), reset_less=True)

    def strobe(self, op: Named) -> Value:
        return self.ops[op.name] if op in self._program.ops else Const(0)

    def flags(self, m: Module) -> dict[Named, Value]:
        """Add a register for each flag that the program changes. Any other flag is zero."""
        flags: dict[Named, Value] = defaultdict(lambda: Const(0))
        for number, flag in enumerate(self._program.flags):
            bank, bit = divmod(number, BANK_FLAGS)
            setting, clearing = (self.strobe(FlagOp(bank, level)) for level in (True, False))
            flags[flag] = held = Signal(name=flag.name.lower())
            # As plain logic a flag takes one cell. With `m.If`, its enable would take a second.
            named = self.argument[bit]
            m.d.sync += held.eq(held & ~(clearing & named) | setting & named)
        return flags

    def supply(
        self, m: Module, conditions: Mapping[Named, Value], operands: Mapping[Named, Value]
    ) -> None:
        """Wire up those that the program uses."""
        conditions = {
            Flow.ALWAYS: Const(1),
            Register.EQUAL: self.equal,
            Register.REPEAT: self.repeats_left.any(),
            **conditions,
        }
        m.d.comb += [self.conditions[it.name].eq(conditions[it]) for it in self._program.conditions]
        values = [operands[it] for it in self._program.operands]
        m.d.comb += self.operand.eq(Array(values)[self.argument[: ceil_log2(len(values))]])

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        program, port, layout = self._program, self.port, self._program.layout
        m.submodules.rom = rom = listed_rom(layout.size, program.words(), program.lines())
        fetch = rom.read_port()
        word = Signal(layout)
        m.d.comb += word.eq(fetch.data)
        code, top = word.select[:-1], word.select[-1]
        internal = (word.kind == Kind.OTHER) & top

        pc = Signal(range(len(program.instructions)))
        link = Signal.like(pc, reset_less=True)
        value = Signal(8, reset_less=True)
        m.d.comb += [
            fetch.addr.eq(pc),
            self.argument.eq(word.argument),
            port.reading.eq(word.kind == Kind.READ),
            port.address.eq(word.select),
            port.data.eq(value),
        ]
        m.d.sync += [
            value.eq(
                Mux(port.reading, 0, Mux(word.kind == Kind.WRITE, self.argument, self.operand))
            ),
            self.masked.eq((port.received & self.argument).any()),
        ]

        holds = Signal()
        m.d.comb += holds.eq(self.conditions.as_value().bit_select(code, 1))
        calling, returning = self.strobe(Flow.CALL), self.strobe(Flow.RETURN)
        jumping = Signal(reset_less=True)
        m.d.sync += self.ops.eq(0)
        with m.FSM() as fsm:
            with m.State("FETCH"):
                m.next = "DECODE"
            with m.State("DECODE"):
                m.d.sync += jumping.eq((word.kind == Kind.JUMP) & (holds ^ top))
                for number, op in enumerate(program.ops):
                    m.d.sync += self.strobe(op).eq(internal & (code == number))
                with m.If((word.kind == Kind.JUMP) | internal):
                    m.next = "EXECUTE"
                with m.Else():
                    m.next = "ACCESS"
            with m.State("ACCESS"):
                m.d.comb += port.valid.eq(1)
                m.d.sync += self.equal.eq(port.received == self.argument)
                with m.If(port.done):
                    m.next = "EXECUTE"
            with m.State("EXECUTE"):
                with m.If(self.strobe(self._blocking) & ~self.ready):
                    m.d.sync += self.strobe(self._blocking).eq(1)
                with m.Else():
                    target = word.argument * program.stride
                    m.d.sync += pc.eq(Mux(jumping | calling, target, Mux(returning, link, pc + 1)))
                    m.next = "FETCH"
        m.d.comb += fetch.en.eq(fsm.ongoing("FETCH"))

        # The call stack is a shift register with `link` on top, so it needs no pointer. What a
        # subroutine leaves there by jumping away for good drops off the far end in time.
        stack = [link]
        for level in range(1, program.call_depth):
            stack.append(Signal.like(link, name=f"outer_link_{level}"))
        with m.If(calling):
            m.d.sync += [lower.eq(upper) for upper, lower in pairwise([pc + 1, *stack])]
        if program.call_depth > 1:
            with m.Elif(returning):
                m.d.sync += [upper.eq(lower) for upper, lower in pairwise(stack)]

        if Register.REPEAT in program.conditions:
            counted = (word.kind == Kind.JUMP) & (code == program.conditions.index(Register.REPEAT))
            with m.If(self.strobe(Flow.REPEAT)):
                m.d.sync += self.repeats_left.eq(self.argument)
            with m.Elif(fsm.ongoing("DECODE") & counted):
                m.d.sync += self.repeats_left.eq(self.repeats_left - 1)
        return m


def _bit_each(items: Sequence[Named]) -> data.StructLayout:
    names = {item.name: 1 for item in items}
    if len(names) != len(items):
        raise AssemblerError("two conditions or two operations share a name")
    return data.StructLayout(names)

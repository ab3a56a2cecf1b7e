"""A design so small that the right verdicts are plain."""

from functools import cache

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mutation.draw import draw
from mutation.mutants import Fault, Mutant
from mutation.switches import exporting
from tagwire.microcode import Listing, Sequencer, assemble
from tagwire.microcode.instructions import Flow
from tagwire_tb.sim import Design


def program(padding=0):
    p = Listing()
    for _ in range(padding):
        p.read(0)
    start = p.label("start")
    p.write(1, 0x11)
    p.write(2, 0x22)
    p.jump(start, ~p.read(3, expect=0x33))
    p.write(4, 0x44)
    p.test(1)
    p.jump(start)
    return assemble(p)


class Tally(wiring.Component):
    def __init__(self, width):
        super().__init__({"step": In(1), "count": Out(width)})

    def elaborate(self, platform):
        m = Module()
        with m.If(self.step):
            m.d.sync += self.count.eq(self.count + 1)
        return m


class Toy(wiring.Component):
    def __init__(self, width=2, padding=0):
        self.width, self.program = width, program(padding)
        bits = dict.fromkeys(("valid", "done", "either", "untested"), Out(1))
        super().__init__({"data": Out(8), **bits})

    def elaborate(self, platform):
        m = Module()
        m.submodules.sequencer = seq = Sequencer(self.program, blocking=Flow.TEST)
        seq.supply(m, {}, {})
        m.submodules.tested = tested = Tally(self.width)
        m.submodules.other = other = Tally(self.width)
        dead = Signal()
        m.d.comb += [
            seq.port.done.eq(1),
            self.valid.eq(seq.port.valid & ~seq.port.reading),
            self.data.eq(seq.port.data),
            tested.step.eq(1),
            other.step.eq(1),
            self.done.eq(tested.count == 3),
            self.either.eq(other.count[0] | (other.count[0] & other.count[1])),
            self.untested.eq(~other.count[1]),
            dead.eq(~self.done),
        ]
        return m


@cache
def every_site():
    return draw([Toy], 1000, seed=1)


def mutant(*parts, fault=Fault.SKIPPED, bit=0, operand=""):
    (site,) = (
        it.site for it in every_site().mutants if all(part in str(it.site) for part in parts)
    )
    return Mutant(site, fault, bit, operand)


def design(mutants, **options):
    with exporting(mutants, every_site().helpers):
        return Design.from_component(Toy(**options), 1e3)

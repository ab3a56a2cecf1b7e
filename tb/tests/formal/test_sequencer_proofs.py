"""The sequencer does what each word says, whatever its ROM holds.

A listing only sets the widths here, and names the conditions, operations, operands and flags.
"""

from itertools import pairwise

import pytest
from amaranth.hdl import Array, Cat, Const, Elaboratable, Module, Mux, Signal
from prover import Proof

from tagwire import Options
from tagwire.cards import instructions as cards
from tagwire.cards.front_end.program import program
from tagwire.crypto.instructions import CipherOp
from tagwire.microcode import Register, sequencer
from tagwire.microcode.instructions import Flow
from tagwire.microcode.program import FlagOp, Kind
from tagwire.osdp.profile import Profile
from tagwire.osdp.program import program as osdp_program
from tagwire.readers import parts

FETCHING, DECODING, ACTING = range(3)


class AnyRom(Elaboratable):
    """Each read gives a word of the solver's choosing."""

    def __init__(self, width, words, lines):
        self.word = Signal(width)
        self.addr, self.en = Signal(range(len(words))), Signal()
        self.data = Signal(width, reset_less=True)

    def read_port(self):
        return self

    def elaborate(self, platform):
        m = Module()
        with m.If(self.en):
            m.d.sync += self.data.eq(self.word)
        return m


@pytest.fixture(autouse=True)
def any_rom(monkeypatch):
    monkeypatch.setattr(sequencer, "listed_rom", AnyRom)


def front_end(**options):
    options = Options(**options)
    return program(parts.chip(options, raw_data=False), parts.policy(options)), cards.Op.EMIT


def largest_front_end():
    families = ("a", "b", "15693", "felica")
    return front_end(front_end="pn5180", cards=families, key=bytes(6), poll_period=0.1)


def peripheral():
    numbers = {"address": 0, "baud": 9600, "vendor": 0, "serial_number": 0, "card_bits": 26}
    profile = Profile(key=None, bauds=(9600,), has_parity=True, **numbers)
    return osdp_program(profile), CipherOp.CIPHER


class Obedience(Proof):
    """The port, the conditions and the operands are free as well."""

    def __init__(self, listing, blocking):
        self.listing, self.seq = listing, sequencer.Sequencer(listing, blocking=blocking)
        super().__init__(self.seq)
        self.rom = self.submodule("rom")
        own = {Flow.ALWAYS: Const(1), Register.EQUAL: self.seq.equal}
        own[Register.REPEAT] = self.seq.repeats_left.any()
        given = {it: Signal(name=it.name) for it in listing.conditions if it not in own}
        operands = {it: Signal(8, name=it.name) for it in listing.operands}
        self.seq.supply(self.m, given, operands)
        self.free(self.rom.word, *given.values(), *operands.values())

        self._decode()
        self._pace(blocking)
        self._operations()
        self._accesses(list(operands.values()))
        self._flow([(own | given)[it] for it in listing.conditions])
        if Register.REPEAT in listing.conditions:
            self._counter()

    def _decode(self):
        word = self.word = self.listing.layout(self.rom.data)
        self.code, self.top = word.select[:-1], word.select[-1]
        self.operates = (word.kind == Kind.OTHER) & self.top
        self.accesses = (word.kind != Kind.JUMP) & ~self.operates
        self.reads = word.kind == Kind.READ

    def says(self, op):
        return self.operates & (self.code == self.listing.ops.index(op))

    def _pace(self, blocking):
        """A word takes three cycles, and waits for nothing but `done` or `ready`."""
        m, port = self.m, self.seq.port
        self.step, answered = Signal(range(3)), Signal()
        acting = self.step == ACTING
        self.asking = acting & self.accesses & ~answered
        self.blocked = acting & self.says(blocking) & ~self.seq.ready
        self.ending = acting & ~self.asking & ~self.blocked
        m.d.sync += answered.eq(self.asking & port.done)
        with m.If(~acting | self.ending):
            m.d.sync += self.step.eq(Mux(acting, FETCHING, self.step + 1))
        self.check(self.rom.en == (self.step == FETCHING))
        self.check(  # invariants
            self.step <= ACTING,
            ~answered | acting & self.accesses,
            self.in_state("", "DECODE") == (self.step == DECODING),
            self.in_state("", "ACCESS") == self.asking,
        )
        self.cover(self.past(self.blocked) & self.ending, self.past(self.asking) & self.asking)

    def _operations(self):
        """The word's own strobe alone is high, for one cycle unless it blocks."""
        seq, listing, argument = self.seq, self.listing, self.word.argument[:8]
        acting = self.step == ACTING
        self.check(
            seq.ops.as_value() == Cat(acting & self.says(op) for op in listing.ops),
            seq.argument == argument,
            ~acting | (seq.masked == (self.past(seq.port.received) & argument).any()),
        )
        flags = seq.flags(self.m)
        for number, flag in enumerate(listing.flags):
            bank, bit = divmod(number, 8)
            level = flags[flag]
            for op in FlagOp(bank, True), FlagOp(bank, False):
                if op in listing.ops:
                    level = Mux(acting & self.says(op) & argument[bit], op.level, level)
            self.check(flags[flag] == self.past(level))

    def _accesses(self, operands):
        """One access, held until `done`. EQUAL then keeps a read's result until the next access."""
        m, seq, port, word = self.m, self.seq, self.seq.port, self.word
        self.check(port.valid == self.asking)
        with m.If(port.valid):
            self.check(port.reading == self.reads, port.address == word.select[: len(port.address)])
            with m.If(self.reads):
                self.check(port.data == 0)
            with m.Elif(word.kind == Kind.WRITE):
                self.check(port.data == word.argument[:8])
        operand = self.past(Array(operands)[word.argument])
        with m.If(port.valid & (word.kind == Kind.OTHER) & (word.argument < len(operands))):
            self.check(port.data == operand)

        self.matched, self.has_read = Signal(), Signal()
        with m.If(port.valid):
            m.d.sync += self.has_read.eq(self.reads & port.done)
        with m.If(port.valid & self.reads & port.done):
            m.d.sync += self.matched.eq(port.received == word.argument[:8])
        self.check(~self.has_read | (seq.equal == self.matched))
        self.cover(self.has_read & self.matched, self.has_read & ~self.matched)

    def _flow(self, conditions):
        """The next word is a taken jump's or a call's target, the one after the call that is being
        returned from, or the one that follows. Reset leads to the first."""
        m, word, depth = self.m, self.word, self.listing.call_depth
        self.address, taken = Signal.like(self.rom.addr), Signal()
        self.stack = [Signal.like(self.address, name=f"stack_{n}") for n in range(depth)]
        self.calls = Signal(range(depth + 1))  # those that have not returned, or dropped off
        holds = Cat(conditions).bit_select(self.code, 1)
        self.calling, self.returning = (
            self.ending & self.says(it) for it in (Flow.CALL, Flow.RETURN)
        )
        with m.If(self.step == DECODING):
            m.d.sync += taken.eq((word.kind == Kind.JUMP) & (holds != self.top))
        with m.If(self.ending):
            target = word.argument * self.listing.stride
            m.d.sync += self.address.eq(Mux(taken | self.calling, target, self.address + 1))
        with m.If(self.calling):
            m.d.sync += [
                it.eq(new)
                for it, new in zip(self.stack, [self.address + 1, *self.stack], strict=False)
            ]
            m.d.sync += self.calls.eq(self.calls + (self.calls < depth))
        with m.If(self.returning):
            m.d.sync += [it.eq(new) for it, new in pairwise([self.address, *self.stack])]
            m.d.sync += self.calls.eq(self.calls - 1)
        self.assume(~self.returning | (self.calls > 0))  # the assembler shows this
        self.check(self.rom.addr == self.address)
        links = [self.inside(f"outer_link_{n}" if n else "link") for n in range(depth)]
        self.check(  # invariants
            self.calls <= depth,
            *((self.calls <= n) | (links[n] == self.stack[n]) for n in range(depth)),
            (self.step != ACTING) | (self.inside("jumping") == taken),
            (self.step != ACTING) | ~taken | (word.kind == Kind.JUMP),
        )
        self.cover(self.past(self.returning) & (self.address == 1), self.ending & taken & self.top)

    def _counter(self):
        """REPEAT loads the counter, and each jump on it counts one off."""
        left, code = self.seq.repeats_left, self.listing.conditions.index(Register.REPEAT)
        counts = (self.step == DECODING) & (self.word.kind == Kind.JUMP) & (self.code == code)
        loads = (self.step == ACTING) & self.says(Flow.REPEAT)
        expected = Mux(loads, self.word.argument, left - counts)[: len(left)]
        self.check(~self.past(Const(1)) | (left == self.past(expected)))


@pytest.mark.parametrize("user", [front_end, largest_front_end, peripheral])
def test_each_word_is_obeyed(user, tmp_path):
    assert Obedience(*user()).run(tmp_path, "prove", 4) == "PASS"


def test_the_proof_is_not_vacuous(tmp_path):
    assert Obedience(*front_end()).run(tmp_path, "cover", 8) == "PASS"


def test_calls_nest_no_deeper_than_the_listing_needs(tmp_path):
    proof = Obedience(*front_end())
    m, first, calls = proof.m, Signal.like(proof.address), Signal(2)
    m.d.sync += calls.eq(calls + proof.calling - proof.returning)
    with m.If(proof.calling & (calls == 0)):
        m.d.sync += first.eq(proof.address + 1)
    proof.check((calls != 1) | (proof.inside("link") == first))
    assert proof.run(tmp_path, "bmc", 14) == "FAIL"


def test_equal_does_not_outlast_a_write(tmp_path):
    proof = Obedience(*front_end())
    proof.check(~proof.matched | proof.seq.equal | proof.seq.port.valid)
    assert proof.run(tmp_path, "bmc", 10) == "FAIL"

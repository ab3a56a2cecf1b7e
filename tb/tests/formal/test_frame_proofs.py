"""Whole frames: the formatter offers every symbol once, and the lines send every one once."""

from types import SimpleNamespace

from amaranth.hdl import Array, Cat, Const, Mux, Signal
from prover import Proof

from tagwire import FORMATS, Formatter
from tagwire.formats import ClockDataCode, Format, Id, Odd, SerialCode, WiegandCode
from tagwire.serializer.formatter.rom import StepRom
from tagwire.serializer.formatter.steps import Sink
from tagwire.serializer.lines.lines import Lines, Wires
from tagwire.serializer.settings import Preset
from tagwire_tb import golden


def golden_length(name, size):
    bits = len(golden.encode(name, bytes(size)))
    return bits // 8 if golden.FORMATS[name].line == "serial" else bits


def formatter(formats, lengths):
    """Symbols obey the stream rule, and a frame's end comes after exactly its length."""
    block = Formatter(formats)
    proof, symbols = Proof(block), block.symbols
    m = proof.m
    rom = StepRom([Preset(format) for format in formats], None)
    running = block.selected
    if rom.has_short:
        running += Mux(proof.submodule("store").stored <= 4, len(formats), 0)
    moved = symbols.valid & symbols.ready
    sent = Signal(8)
    with m.If(moved):
        m.d.sync += sent.eq(Mux(symbols.p.end, 0, sent + 1))

    proof.assume(block.select < len(formats))
    proof.check(
        proof.steady(symbols),
        ~(symbols.valid & symbols.p.end) | (sent == Array(lengths)[running]),
        ~block.uid.ready | (sent == 0) & ~symbols.valid,
        proof.past(block.uid.ready, init=1) | (block.selected == proof.past(block.selected)),
    )
    proof.cover(moved & symbols.p.end & (block.selected == 1), proof.waiting(symbols))

    # Invariants, which tie the stepper's position to the count of symbols.
    step, index, place = (proof.inside(f"stepper.{name}") for name in ("step", "index", "place"))
    starting = proof.in_state("stepper", "FETCH", "DECODE")
    advancing = proof.in_state("stepper", "ADVANCE")
    doubling = Const(0)
    if rom.digits:
        doubling = proof.in_state("stepper", "DIGIT_ADDRESS", "DIGIT_PICK", "DIGIT_DOUBLE")
    proof.check(proof.in_state("stepper"), block.selected < len(formats))
    with m.If(~block.uid.ready):
        proof.check(step < Array(map(len, rom.programs))[running])
        for program in dict.fromkeys(rom.programs):
            users = (n for n, it in enumerate(rom.programs) if it == program)
            chosen = running.matches(*users)
            for number, run in enumerate(program):
                with m.If(chosen & (step == number)):
                    before = sum(earlier.symbols for earlier in program[:number])
                    each = run.symbols // run.length
                    within = (run.first - index) * each + (place + advancing if each else 0)
                    with m.If(starting):
                        proof.check(sent == before)
                    with m.Else():
                        proof.check(run.last <= index, index <= run.first)
                        proof.check(~symbols.valid | bool(each) | (run.sink is Sink.END))
                        if run.sink is Sink.END:
                            proof.check(sent == Mux(advancing, 0, before))
                        else:
                            proof.check(sent == before + within)
                        if run.sink not in (Sink.DECIMAL, Sink.HEX):
                            proof.check(place < max(each, 1), ~doubling)
    return proof


def lines(codes, long_rest, short_rest):
    """One driver takes each symbol, once. A frame ends only after its last bit, and then rests."""
    tick = Signal()
    block = Lines(1e6, codes, Wires(), SimpleNamespace(medium=tick, medium_rate=2000))
    proof, symbols = Proof(block, tick), block.symbols
    m, past, inside = proof.m, proof.past, proof.inside
    framing = block.sending | block.starting | proof.waiting(symbols)
    proof.assume(proof.steady(symbols), ~block.invert, block.select < len(codes))
    proof.assume(~framing | (block.select == past(block.select)))

    wiegand, clock_data, uart = map(proof.submodule, ("wiegand", "clockdata", "uart"))
    busy = Cat(wiegand.busy, clock_data.busy, uart.busy)  # in the order of `codes`
    sinks = wiegand.bits, clock_data.bits, uart.bytes
    taken = Cat(sink.valid & sink.ready for sink in sinks)
    proof.check(*(sink.payload == symbols.p.data[: len(sink.payload)] for sink in sinks))
    proof.check(proof.steady(uart.bytes), inside("uart.position").matches("0---", "1000", "111-"))
    proof.check((inside("uart.position") == 8) | ~uart.busy | uart.bytes.valid)
    proof.check(inside("wiegand.timer.phase") < 3)
    moved = symbols.valid & symbols.ready
    proof.check(
        past(taken) == Mux(moved & ~symbols.p.end, 1 << block.select, 0),
        (busy & ~Mux(block.sending, 1 << block.select, 0)[:3]) == 0,
        block.sending | ~past(block.sending) | moved & symbols.p.end,
        ~symbols.ready | symbols.valid,
    )
    was_wiegand = Signal(reset_less=True, init=1)
    with m.If(block.sending):
        m.d.sync += was_wiegand.eq(block.select == 0)
    proof.check(~was_wiegand | block.data0 | block.data1, ~inside("invert"))

    # Ticks since the last frame. This count, like the rest itself, outlives a reset.
    rested = Signal(8, init=255, reset_less=True)
    m.d.sync += rested.eq(Mux(block.starting | block.sending, 0, rested + (tick & (rested < 255))))
    proof.check(
        ~block.starting | (rested > Mux(was_wiegand, long_rest, short_rest)),
        (rested == 255) | (inside("rest.count") == rested),
        ~inside("rest.long_passed") | (rested > long_rest),
        ~inside("rest.short_passed") | (rested > short_rest),
        inside("was_wiegand") == was_wiegand,
    )
    for select in range(len(codes)):
        proof.cover(past(block.sending) & ~block.sending & (block.select == select))
    return proof


SHORT_CODES = [WiegandCode(8e-6, 2e-6), ClockDataCode(9e-6, 2e-6, 3e-6), SerialCode(500_000)]
SHORT_FORMATS = [Format("", SHORT_CODES[0], fields) for fields in ([Id(1)], [Odd(2, 3), Id(2)])]


def test_every_format_is_sent_whole(tmp_path):
    lengths = [golden_length(name, size) for size in (7, 4) for name in FORMATS]
    proof = formatter(list(FORMATS.values()), lengths)
    assert proof.run(tmp_path, "prove", 9) == "PASS"


def test_formatter_proof_is_not_vacuous(tmp_path):
    assert formatter(SHORT_FORMATS, [1, 3]).run(tmp_path, "cover", 45) == "PASS"


def test_a_frame_one_bit_short_is_caught(tmp_path):
    assert formatter(SHORT_FORMATS, [2, 3]).run(tmp_path, "bmc", 20) == "FAIL"


def test_lines_send_each_symbol_once_and_rest(tmp_path):
    codes = [FORMATS[name].line for name in ("wiegand-26", "magstripe-24", "rs232-24")]
    assert lines(codes, long_rest=220, short_rest=40).run(tmp_path, "prove", 6) == "PASS"


def test_lines_proof_is_not_vacuous(tmp_path):
    assert lines(SHORT_CODES, long_rest=220, short_rest=40).run(tmp_path, "cover", 30) == "PASS"

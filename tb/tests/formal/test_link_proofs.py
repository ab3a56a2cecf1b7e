"""The OSDP link never drives the line out of turn, whatever the line and the listing do."""

import pytest
from amaranth.hdl import Cat, Mux, Signal
from prover import Proof

from tagwire.common.timers import Timebase
from tagwire.osdp.link import framer as framer_module
from tagwire.osdp.link import link as link_module
from tagwire.osdp.link.link import Link

LONG_AGO = 17  # cycles, of which repeating three bytes takes 16
LATENCY = 3  # from deciding to reply to the driver's rise


def link_proof(clock, baud):
    """Every input is free, and so is the timebase: a time-out may come at any moment."""
    timebase = Timebase(clock)
    link = Link(clock, [baud], timebase)
    proof = Proof(link, timebase.medium)
    starting = link.de & ~proof.past(link.de)
    proof.check(link.de | link.tx)
    takes_turns(proof, link, starting)
    waits_and_lets_go(proof, link, starting, round(clock / baud / 2))
    return proof, link


def takes_turns(proof, link, starting):
    """A drive answers a whole packet for us, the last on the line, and only once."""
    m, past = proof.m, proof.past
    framer, uart = proof.submodule("framer"), proof.submodule("uart")
    byte, came = framer.byte, framer.strobe & ~link.de

    # The packet as its bytes describe it.
    count, length = Signal(11, name="seen"), Signal(16, name="length")
    ours, owed = Signal(name="ours"), Signal(name="owed")
    whole = came & framer.inside & (count >= 6) & (count + 1 == length) & (length <= 1440)
    with m.If(~framer.inside):
        m.d.sync += count.eq(came & (byte == 0x53))
    with m.Elif(came):
        m.d.sync += count.eq(count + 1)
        with m.Switch(count):
            with m.Case(1):
                m.d.sync += ours.eq((byte == link.address) | (byte == 0x7F))
            with m.Case(2, 3):
                m.d.sync += length.word_select(count[0], 8).eq(byte)
    with m.If(whole):
        m.d.sync += [count.eq(0), owed.eq(ours)]
    with m.If(came & (byte == 0x53) & ~framer.inside | link.de):
        m.d.sync += owed.eq(0)
    proof.promise("drives only in its turn", ~starting | owed)

    # No packet is left early, but for a time-out or a length that cannot be.
    noise = (count == 4) & ((length < 7) | (length > 1440))
    left_early = past(framer.inside & ~link.de & ~whole & ~framer.abandon) & ~framer.inside
    proof.promise("follows a packet to its end", ~left_early | noise)

    looks_again(proof, link, came, count, owed)

    def state(*names):
        return proof.in_state("framer", *names) & ~link.de

    left = proof.inside("framer.left")
    proof.check(  # invariants
        proof.in_state("framer"),
        proof.in_state(""),
        ~(link.heard | link.turn) | owed | link.de,
        proof.in_state("", "LISTEN") | link.de | owed & proof.in_state("", "MARK"),
        ~(uart.busy & ~link.de) | proof.in_state("", "MARK"),
        ~(link.heard | link.turn) | ~link.de | starting,
        ~owed | ~framer.inside,
        ~state("ADDRESS") | (count == 1),
        ~state("LENGTH_LOW") | (count == 2),
        ~state("LENGTH_HIGH") | (count == 3) & (left[:8] == length[:8]),
        ~state("LENGTH", "CONTROL") | (count == 4) & (left == length[:11]),
        ~state("LENGTH", "CONTROL") | (proof.inside("framer.overflow") == length[11:].any()),
        ~state("BODY") | (count >= 5) & (count < length) & (left + count == length + 4),
        ~state("BODY") | (length >= 7) & (length <= 1440),
        ~state("LENGTH_LOW", "LENGTH_HIGH", "LENGTH", "CONTROL", "BODY") | (framer.ours == ours),
    )


def looks_again(proof, link, came, count, owed):
    """The framer gets the line's bytes. After an impossible header, it first gets the last three
    bytes again, in their order."""
    m, past = proof.m, proof.past
    framer, receiver = proof.submodule("framer"), proof.submodule("receiver")
    last_three, due = Signal(24, name="last_three"), Signal(2, name="due")
    with m.If(framer.strobe):
        m.d.sync += last_three.eq(Cat(last_three[8:], framer.byte))
    with m.If(framer.noise & ~link.de):
        m.d.sync += due.eq(3)
    with m.Elif(came & (due != 0)):
        m.d.sync += due.eq(due - 1)
    from_the_line = past(receiver.valid) & (framer.byte == past(receiver.data))
    repeated = ~past(receiver.valid) & (framer.byte == last_three[:8])
    proof.check(~came | Mux(due == 0, from_the_line, repeated))

    # The receiver cannot have its next byte before the last of the three.
    since = Signal(range(LONG_AGO + 1), name="since", init=LONG_AGO)
    m.d.sync += since.eq(Mux(receiver.valid, 0, since + (since < LONG_AGO)))
    left, history = proof.inside("backtrack.left"), proof.inside("backtrack.history")
    receiving, halves = (proof.inside(f"receiver.{name}") for name in ("receiving", "halves"))
    proof.check(  # invariants
        since <= LONG_AGO,
        (since == LONG_AGO) | ~receiving | (halves <= since),
        due == (left + 3) // 4 + (framer.strobe & (due != 0)),
        (due == 0) | (since + left == 15) & (count * framer.inside + due <= 3) & ~owed & ~link.de,
        history == Mux(framer.strobe, Cat(last_three[8:], framer.byte), last_three),
    )


def waits_and_lets_go(proof, link, starting, half_bit):
    """The line has been idle for two characters and the rest of a stop bit. The driver is off
    within two bits of our last stop bit."""
    m, past = proof.m, proof.past
    receiver, uart = proof.submodule("receiver"), proof.submodule("uart")
    enough = 41 * half_bit
    idle, unused = (Signal(range(2 * enough), name=name) for name in ("idle", "unused"))
    m.d.sync += idle.eq(Mux(receiver.idle, idle + (idle < enough), 0))
    tail = link.de & ~uart.busy
    m.d.sync += unused.eq(Mux(tail, unused + 1, 0))
    rested_then = idle == enough
    for _ in range(LATENCY):
        rested_then = past(rested_then)
    proof.promise("waits for an idle line", ~starting | rested_then)
    proof.promise("lets go in time", unused <= 4 * half_bit + 1)
    proof.check(~receiver.idle | proof.inside("receiver.synchroniser.stage1"))

    rested, ticks = proof.inside("idle_time"), proof.inside("receiver.divider.count")
    since_tick = half_bit - 2 - ticks
    # At the latest: an edge on the line puts a tick off, once.
    next_tick = ticks + 2 + half_bit * ~proof.inside("receiver.receiving")
    proof.check(  # invariants
        ticks >= -1,
        ticks <= half_bit - 2,
        idle <= enough,
        ~tail | (rested <= link_module.DE_HOLD),
        ~tail
        | (rested == link_module.DE_HOLD)
        | (unused + next_tick <= 2 * half_bit * (rested + 1)),
        ~tail | (rested < link_module.DE_HOLD) | (unused <= 4 * half_bit),
        rested <= link_module.TURNAROUND,
        ~(link.heard | link.turn)
        | link.de
        | (rested == 0)
        | (idle == enough)
        | (idle >= (rested - 1) * half_bit + since_tick),
    )


@pytest.mark.parametrize(("clock", "baud"), [(12e6, 9600), (12e6, 230400)])
def test_the_link_keeps_to_its_turn(tmp_path, clock, baud):
    proof, _ = link_proof(clock, baud)
    assert proof.run(tmp_path, "prove", 8) == "PASS"


def broken_by_a_packet(address, length):
    """Send a packet's first seven bytes, and have a reply ready for whenever the link takes one."""
    cycles_a_bit = 8
    proof, link = link_proof(cycles_a_bit * 230400, 230400)

    packet = 0x53, address, *length.to_bytes(2, "little"), 0, 0x60, 0
    bits = [bit for byte in packet for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    levels = [bit for bit in bits for _ in range(cycles_a_bit)]
    # A break, and glitches during the reply, put the half-bit ticks at their worst phases.
    levels += [0] * (12 * cycles_a_bit - 1) + [1] * 80 * cycles_a_bit

    async def drive(ctx):
        ctx.set(link.listening, 1)
        for cycle, level in enumerate(levels):
            glitch = ctx.get(link.de) and cycle % (cycles_a_bit - 1) == 5
            ctx.set(link.rx, level and not glitch)
            ctx.set(link.take, ctx.get(link.heard))
            ctx.set(link.reply.valid, ctx.get(link.turn))
            await ctx.tick()

    return proof.replay(drive)


@pytest.mark.parametrize(
    ("module", "name", "value", "packet", "promise"),
    [
        (link_module, "TURNAROUND", 41, (0x00, 7), "waits for an idle line"),
        (link_module, "DE_HOLD", 3, (0x00, 7), "lets go in time"),
        (framer_module, "CONFIG_ADDRESS", 0x7E, (0x7E, 7), "drives only in its turn"),
        (framer_module, "HEADER", 6, (0x01, 7), "follows a packet to its end"),
        (framer_module, "LONGEST", 1439, (0x00, 1440), "follows a packet to its end"),
    ],
)
def test_a_wrong_link_has_a_counterexample(monkeypatch, module, name, value, packet, promise):
    assert broken_by_a_packet(*packet) == set()
    monkeypatch.setattr(module, name, value)
    assert broken_by_a_packet(*packet) == {promise}

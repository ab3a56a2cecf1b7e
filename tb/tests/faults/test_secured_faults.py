"""Faults, noise and odd replies while a MIFARE Classic card is read, on either chip."""

import itertools
from dataclasses import replace

import cocotb
import pytest
from misreads import misread_mfrc522, misread_pn5180
from promises import FaultOutput, each

from tagwire import Options
from tagwire_tb.bench import ReaderBench, Straps, reader_design
from tagwire_tb.bench.reader import RECOVERY
from tagwire_tb.models import Card, ClassicCard, Reg
from tagwire_tb.models.air import HLTA, REQA, AirFrame
from tagwire_tb.models.mfrc522.registers import Bit, Irq
from tagwire_tb.models.pn5180 import registers as pn5180
from tagwire_tb.models.receiver import Flaw
from tagwire_tb.pins.faults import inflict
from tagwire_tb.simtime import now, sleep

KEY = bytes.fromhex("A0B1C2D3E4F5")
AUTHENTICATE, READ = b"\x60\x04", b"\x30\x04"
WIEGAND_26 = 3


@pytest.mark.parametrize("chip", ["mfrc522", "pn5180"])
def test_secured_faults(simulate, chip):
    options = Options(front_end=chip, cards="a", key=KEY)
    simulate(reader_design("lecmi-wdt", options=options), tests=rf"\.(any|{chip})_")


@pytest.mark.parametrize(("chip", "mhz"), [("mfrc522", 80), ("pn5180", 12)])
def test_gaps_at_a_fast_clock(simulate, chip, mhz):
    options = Options(front_end=chip, key=KEY)
    simulate(reader_design("lecmi-wdt", mhz * 1e6, options=options), tests=r"\.fast_")


class AnswersHlta(Card):
    def hear(self, frame, ciphered=False):
        reply = super().hear(frame, ciphered)
        return AirFrame(0x4, 4) if frame == HLTA else reply


class IgnoresRead(ClassicCard):
    def read_with(self, key, block):
        return None

    def hear(self, frame, ciphered=False):
        reply = super().hear(frame, ciphered)
        return None if frame.data[:2] == READ else reply


def secured(uid="1EA68671", key=KEY, **delays):
    return ClassicCard(uid, key=key, blocks={4: b"code"}, **delays)


async def start(dut, mode=2, **options):
    """In read mode 2 the bench fails the test if a secured card is sent as a plain one."""
    return await ReaderBench.start(dut, Straps(WIEGAND_26, read_beeps=mode), **options)


def count(bench, command):
    return sum(it.frame.data[:2] == command for it in bench.field.frames if not it.card)


async def key_is_tried(bench):
    """Return as the next authentication's first frame ends."""
    began = now()
    while not any(
        it.end > began and it.frame.data[:2] == AUTHENTICATE for it in bench.field.frames[-2:]
    ):
        await sleep(0.1e-3)
        assert now() < began + RECOVERY, "the key was not tried"


@cocotb.test
@each("fault", ["brown_out", "wedge", "freeze", "overheated"])
async def any_fault_at_each_instant_of_the_read_only_delays_the_code(dut, fault):
    bench = await start(dut)
    await inflict(bench.spi, "brown_out")
    await sleep(0.04)
    bench.field.add(card := secured())
    for step in itertools.count():
        await key_is_tried(bench)
        await sleep(step * 0.4e-3)
        await inflict(bench.spi, fault)
        if await bench.lines.started(8e-3):
            break
    assert step > 3
    await bench.expect_frame(card)


@cocotb.test
async def any_chip_that_stops_sending_just_before_the_key_is_reset(dut):
    bench, card = await start(dut), secured()
    decode = bench.chip.receiver.decode

    def wedge_after_the_sak(*arguments):
        if len((reception := decode(*arguments)).data) == 3:
            cocotb.start_soon(inflict(bench.spi, "wedge"))
            del bench.chip.receiver.decode
        return reception

    bench.chip.receiver.decode = wedge_after_the_sak
    resets = len(bench.chip.resets)
    await bench.tap(card, within=RECOVERY)
    assert len(bench.chip.resets) > resets and count(bench, AUTHENTICATE) == 1


@cocotb.test
async def any_card_that_takes_the_key_but_ignores_read_is_plain(dut):
    bench = await start(dut)
    await bench.tap(IgnoresRead("1EA68671", key=KEY), within=RECOVERY)
    assert count(bench, READ) == 12


FLAWS = {
    "parity": lambda it: it._replace(errors=Flaw.PARITY),
    "a byte more": lambda it: it._replace(data=it.data + b"\0"),
    "a byte less": lambda it: it._replace(data=it.data[:-1]),
    "no byte": lambda it: it._replace(data=b""),
    "last byte": lambda it: it._replace(data=it.data[:-1] + bytes([it.data[-1] ^ 1])),
    "a bit less": lambda it: it._replace(last_bits=7),
}
LEVEL, SAK, BLOCK = 5, 3, 18


@cocotb.test
@each("length", [LEVEL, SAK, BLOCK])
async def any_reply_with_a_single_flaw_gives_nothing(dut, length):
    """All else about the reply is right, so each flaw needs a check of its own."""
    bench, card = await start(dut), secured()
    receiver, decode, spoilt = bench.chip.receiver, bench.chip.receiver.decode, []

    def spoil(*arguments):
        if len((reception := decode(*arguments)).data) != length:
            return reception
        spoilt.append(flaw)
        return FLAWS[flaw](reception)

    receiver.decode = spoil
    bench.field.add(card)
    for flaw in FLAWS:
        if (length, flaw) != (LEVEL, "a bit less"):  # Its BCC and then the SELECT vouch for it.
            await bench.expect_silence(0.05)
            assert spoilt.count(flaw) > 1, flaw
    del receiver.decode
    await bench.expect_frame(card, within=RECOVERY)


@cocotb.test
async def mfrc522_is_left_to_authenticate_despite_one_false_flag(dut):
    bench, flips = await start(dut), itertools.cycle([Irq.IDLE, 0, Irq.TIMER, 0])
    bench.field.add(card := secured(auth_delay=1e-3))
    await key_is_tried(bench)
    noise = cocotb.start_soon(
        misread_mfrc522(bench, lambda at: next(flips) if at == Reg.COM_IRQ else 0)
    )
    await sleep(1.5e-3)
    noise.cancel()
    await bench.expect_frame(card)
    assert count(bench, AUTHENTICATE) == 1


@cocotb.test
@each("wrong_read", [0, 1])
async def mfrc522_sends_no_read_in_clear_for_one_false_cipher_bit(dut, wrong_read):
    """A card without the key could answer that READ with any code."""
    bench, reads = await start(dut, mode=3), itertools.count()
    bench.field.add(secured(key=bytes(6)))
    await key_is_tried(bench)

    def flips(at):
        return Bit.STATUS2_CRYPTO1_ON * (at == Reg.STATUS2 and next(reads) == wrong_read)

    cocotb.start_soon(misread_mfrc522(bench, flips))
    await bench.expect_silence(0.01)
    assert next(reads) > wrong_read and count(bench, READ) == 0


@cocotb.test
async def pn5180_may_be_slow_to_get_ready_after_authenticating(dut):
    bench, output = await start(dut), FaultOutput(dut)
    bench.field.add(card := secured())
    await key_is_tried(bench)
    misread_pn5180(bench.chip, pn5180.Reg.RF_STATUS, pn5180.State.READY_TO_SEND << 24)
    await sleep(8e-3)
    assert count(bench, READ) == 0
    misread_pn5180(bench.chip, pn5180.Reg.RF_STATUS, 0)
    await bench.expect_frame(card)
    assert count(bench, AUTHENTICATE) == count(bench, READ) == 1
    output.assert_never_raised()


@cocotb.test
async def pn5180_may_first_be_polled_at_any_point_of_a_reply(dut):
    """The time that BUSY takes shifts the polls against the frames.

    A chip that is busy for so long is promised no read time.
    """
    bench, output = await start(dut, mode=3), FaultOutput(dut)
    for number, busy_time in enumerate([20e-6, 50e-6, 80e-6, 110e-6, 200e-6, 300e-6]):
        bench.chip.readings = replace(bench.chip.readings, busy_time=busy_time)
        await bench.lines_free()
        reads = count(bench, READ)
        bench.field.add(AnswersHlta("FFFFFFFF", saks=[0x00]))
        await bench.expect_silence(0.03)
        await bench.tap(secured(bytes([2 * number]) * 4), within=RECOVERY)
        bench.field.remove()
        assert count(bench, READ) == reads + 1
    output.assert_never_raised()


@cocotb.test
async def fast_reader_keeps_its_distance_and_lets_a_card_halt(dut):
    """The chip's model holds each frame to the gap after a reply."""
    bench = await start(dut, mode=3, wait=False)
    bench.field.add(Card("FFFFFFFF", saks=[0x00]), secured())
    assert await bench.lines.started(RECOVERY)
    pairs = itertools.pairwise(bench.field.frames)
    gaps = [late.start - early.end for early, late in pairs if late.frame == REQA]
    assert gaps and min(gaps) >= 1e-3

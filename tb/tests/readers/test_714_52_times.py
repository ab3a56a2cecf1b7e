"""The times that the design aims at, held far more tightly than a panel or a card needs.

The tolerances leave room for a slow drift of these to go unseen, so they are pinned here, at 1 MHz.
"""

from itertools import pairwise

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge
from pytest import approx
from scenarios import UID_4, UID_7, UID_10, repeat_periods

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.models import Card, Reg
from tagwire_tb.simtime import now, sleep

SERIAL = "111010"
WUPA, SELECT, HLTA = b"\x52", b"\x93\x70", b"\x50\x00"
SETTLE = approx(5.6e-3, abs=0.1e-3)


def test_714_52_times(simulate):
    simulate(reader_design("714-52"))


def commands(bench, since):
    return [sent for sent in bench.field.frames if not sent.card and sent.start > since]


async def time_of(trigger):
    await trigger
    return now()


@cocotb.test
async def bits_are_exact_to_the_cycle(dut):
    bench = await ReaderBench.start(dut, "111110")
    shapes = {"0010": (2000, 100), "0111": (200, 100), "0011": (1000, 500), "0110": (2000, 1000)}
    for uid, (switches, (period, low)) in enumerate((shapes | {"1000": (1500, 500)}).items()):
        await bench.choose(switches + "10")
        frame = await bench.tap(f"{uid:08X}")
        pulses = sorted(frame.pulses[0] + (frame.pulses[1] if switches == "0010" else []))
        assert {round((p.end - p.start) * 1e6) for p in pulses} == {low}
        assert {round((b.start - a.start) * 1e6) for a, b in pairwise(pulses)} == {period}
    await bench.choose(SERIAL)
    frame = await bench.tap(UID_4)
    assert all(round((p.start - frame.start) * 1e6) % 104 == 0 for p in frame.pulses[0])
    assert {round(beep.tone) for beep in bench.beeper.beeps} == {4000}
    assert all(49.5e-3 < beep.length < 50.7e-3 for beep in bench.beeper.beeps)


@cocotb.test
async def repeats_keep_their_period_or_follow_the_rest(dut):
    bench = await ReaderBench.start(dut, "111011")
    for period in await repeat_periods(bench, UID_4, frames=5):
        assert 100e-3 <= period < 111e-3
    for switches, frame, rest in ("0010", 52e-3, 110e-3), ("0110", 140e-3, 20e-3):
        await bench.choose(switches + "11")
        for period in await repeat_periods(bench, UID_10):
            assert period == approx(frame + rest + 0.75e-3, abs=0.3e-3)


@cocotb.test
async def a_waiting_card_is_read_when_the_rest_is_over_and_no_sooner(dut):
    for_switches = ("001010", 110e-3), ("011110", 20e-3)
    bench = await ReaderBench.start(dut, "111110")
    for switches, rest in for_switches:
        await bench.choose(switches)
        await bench.start_frame(first := Card(UID_7))
        bench.field.remove(first)
        bench.field.add(second := Card(UID_4))
        ended = (await bench.expect_frame(first)).end
        await bench.expect_frame(second)
        bench.field.remove(second)
        found = next(s for s in commands(bench, ended) if s.frame.data == b"\x93\x20")
        assert rest < found.start - ended < rest + 8e-3


@cocotb.test
async def a_card_is_given_up_after_eight_misses(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    bench.field.add(first := Card(UID_4))
    await bench.expect_frame(first)
    await bench.lines_free()
    while not commands(bench, 0)[-1].frame.data.startswith(HLTA):
        await sleep(0.1e-3)
    swapped = now()
    bench.field.remove(first)
    bench.field.add(second := Card("01020304"))
    await bench.expect_frame(second)
    sent = [s.frame.data[:2] for s in commands(bench, swapped)]
    assert sent[:24] == [WUPA, SELECT] * 8 + [
        WUPA,
        b"\x93\x20",
        SELECT,
        HLTA,
        WUPA,
        SELECT,
        HLTA,
        WUPA,
    ]


@cocotb.test
async def polls_are_regular_and_a_halted_card_has_its_millisecond(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    polls = commands(bench, 0)
    assert polls[0].start - bench.field.history[0][0] == SETTLE
    periods = {round((b.start - a.start) * 1e6) for a, b in pairwise(polls)}
    assert min(periods) < 1300 and all(
        period * 1e-6 == SETTLE for period in periods - {min(periods)}
    )
    began = now()
    await bench.hold(Card(UID_7), seconds=0.05)
    pauses = [
        b.start - a.end for a, b in pairwise(commands(bench, began)) if a.frame.data[:2] == HLTA
    ]
    assert pauses and all(1e-3 < pause < 2e-3 for pause in pauses)


@cocotb.test
async def quiet_times_and_the_refresh_count_from_the_last_sighting(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    await bench.hold(Card(UID_4), seconds=0.02)
    await sleep(1.1)
    # The card may have left within its last SAK. The last whole one is followed by an HLTA.
    halted = max(it.start for it in commands(bench, 0) if it.frame.data[:2] == HLTA)
    seen = max(it.end for it in bench.field.frames if it.card and it.end < halted)
    polls = commands(bench, seen)
    quiets = [a.start - seen for a, b in pairwise(polls) if b.start - a.start == SETTLE]
    assert quiets == approx([62e-3 + 96e-3 * n for n in range(11)], abs=2.7e-3)
    (off, _), (on, _) = bench.field.history[1:]
    assert off - seen - quiets[9] == approx(6.1e-3, abs=0.2e-3)
    assert on - off == approx(5.9e-3, abs=0.1e-3)


@cocotb.test
async def the_watchdog_the_reset_and_the_wait_for_a_crystal(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    bench.chip.upset(Reg.TX_ASK, 0x40)
    broken = now()
    assert await time_of(RisingEdge(dut.fault)) - broken == approx(5.5e-3, abs=1.2e-3)
    bench.spi.unplug()
    fell = await time_of(FallingEdge(dut.rc522_rst_n))
    rose = await time_of(RisingEdge(dut.rc522_rst_n))
    assert rose - fell == approx(0.1e-3, abs=0.01e-3)
    assert await time_of(FallingEdge(dut.rc522_rst_n)) - fell == approx(111.4e-3, abs=0.2e-3)


@cocotb.test
async def a_switch_must_hold_for_16_ms_and_acts_within_32(dut):
    await ReaderBench.start(dut, "111110")
    dut.yellow_n.value = 0
    await sleep(1e-3)
    on, off = int(dut.dip_n.value), int(dut.dip_n.value) | 0b010000
    for _ in range(8):
        dut.dip_n.value = off
        await sleep(15.9e-3)
        assert dut.led_yellow.value == 1
        dut.dip_n.value = on
        await sleep(2e-3)
    for level, lit in [(off, 0), (on, 1)] * 4:
        dut.dip_n.value = level
        await sleep(32.1e-3)
        assert dut.led_yellow.value == lit
        await sleep(3.9e-3)

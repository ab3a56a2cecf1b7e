"""The LED and the buzzer."""

from itertools import pairwise

import cocotb
from pytest import approx
from steps import UID, nak, quick_design, settled

from tagwire_tb.golden.osdp import Colour, Command, Nak, Pattern, Reply, buzzer_record, led_record
from tagwire_tb.simtime import now, sleep

BLACK, RED, GREEN, AMBER = map(Colour, range(4))
LATE = 6e-3  # a pattern's first time may be short by a tick of the timebase


def test_signals(simulate):
    simulate(quick_design())


async def show(bench, *records):
    await bench.panel.expect(Reply.ACK, Command.LED, b"".join(records))


def assert_lights(bench, *expected):
    """Each colour that has been shown with its time, and then the one that shows now."""
    *timed, last = expected
    lights = bench.lights[1:]
    seen = [(old.colour, new.time - old.time) for old, new in pairwise(lights)]
    assert seen == [(colour, approx(time, abs=LATE)) for colour, time in timed]
    assert lights[-1].colour == last


@cocotb.test
async def colours(dut):
    bench = await settled(dut)
    for colour in 1, 2, 3, 0, 7, 4, 5, 6:
        await show(bench, led_record(Pattern(colour)))
        assert bench.colour == colour & 3


@cocotb.test
async def permanent_blinking(dut):
    bench = await settled(dut)
    await show(bench, led_record(Pattern(RED, 2, 1, GREEN)))
    await sleep(0.65)
    assert_lights(bench, (RED, 0.2), (GREEN, 0.1), (RED, 0.2), (GREEN, 0.1), RED)


@cocotb.test
async def times_of_zero_are_steady(dut):
    bench = await settled(dut)
    for on_time, off_time, colour in (0, 0, RED), (0, 1, GREEN), (1, 0, RED):
        await show(bench, led_record(Pattern(RED, on_time, off_time, GREEN)))
        await sleep(0.35)
        assert bench.colour == colour
    assert len(bench.lights) == 4


@cocotb.test
async def temporary_then_permanent(dut):
    bench = await settled(dut)
    await show(bench, led_record(Pattern(AMBER, 2, 1), Pattern(RED, 1, 2, GREEN), 5))
    await sleep(0.75)
    assert_lights(bench, (RED, 0.1), (GREEN, 0.2), (RED, 0.1), (GREEN, 0.1), (AMBER, 0.2), BLACK)


@cocotb.test
async def a_permanent_change_leaves_the_temporary_pattern(dut):
    bench = await settled(dut)
    await show(bench, led_record(None, Pattern(RED, 2, 2), 3))
    await sleep(0.05)
    await show(bench, led_record(Pattern(GREEN)))
    await sleep(0.3)
    assert_lights(bench, (RED, 0.2), (BLACK, 0.1), GREEN)


@cocotb.test
async def cancel_and_a_timer_of_zero(dut):
    bench = await settled(dut)
    await show(bench, led_record(Pattern(AMBER), Pattern(RED), 256))
    await sleep(0.3)
    await show(bench, led_record(Pattern(GREEN), cancel=True))
    await show(bench, led_record(None, Pattern(RED), 0))
    await sleep(0.15)
    assert [light.colour for light in bench.lights] == [BLACK, RED, GREEN]


@cocotb.test
async def each_bit_of_the_timer_is_set_and_cancelled(dut):
    bench = await settled(dut)
    for bit in range(16):
        await show(bench, led_record(None, Pattern(RED), 1 << bit))
        assert bench.colour == RED, bit
        await show(bench, led_record(cancel=True))
        assert bench.colour == BLACK, bit


@cocotb.test
async def a_new_timer_replaces_both_bytes_of_the_old(dut):
    bench = await settled(dut)
    await show(bench, led_record(None, Pattern(RED), 0xFFFF), led_record(None, Pattern(GREEN), 2))
    await sleep(0.25)
    assert_lights(bench, (GREEN, 0.2), BLACK)


@cocotb.test
async def long_times(dut):
    bench = await settled(dut)
    bench.chip.set_power(False)  # The search for cards would only slow the simulation down.
    await show(bench, led_record(None, Pattern(RED, 129, 128, GREEN), 0x0103))
    await sleep(26.0)
    assert_lights(bench, (RED, 12.9), (GREEN, 12.8), (RED, 0.2), BLACK)


@cocotb.test
@cocotb.parametrize(secure=[False, True])
async def several_records(dut, secure):
    bench = await settled(dut)
    if secure:
        await bench.panel.handshake()
    junk = bytes([0, 0, 0, *[0xEE] * 6, 0, *[0xEE] * 4])
    steady = [led_record(Pattern(colour)) for colour in (RED, AMBER, RED, GREEN)]
    await show(bench, junk, led_record(None, Pattern(AMBER), 2), *steady, junk)
    await sleep(0.3)
    assert_lights(bench, (AMBER, 0.2), GREEN)


@cocotb.test
async def a_bad_record_spoils_the_whole_command(dut):
    bench = await settled(dut)
    light, beep = led_record(Pattern(RED), Pattern(RED), 9), buzzer_record(1)
    # The reader, the LED, the control codes and the colours; the reader, the tone and the time.
    for code, good, changes in [
        (Command.LED, light, {0: 1, 1: 1, 2: 3, 5: 8, 6: 0x80, 9: 4, 12: 8, 13: 0x10}),
        (Command.LED, light, {2: 4, 9: 3}),
        (Command.LED, light, {2: 0x82, 9: 0x81}),
        (Command.BUZ, beep, {0: 1, 1: 3, 2: 0}),
    ]:
        for place, byte in changes.items():
            bad = good[:place] + bytes([byte]) + good[place + 1 :]
            assert await nak(bench.panel, code, good + bad + good) == Nak.BAD_RECORD, place
        assert await nak(bench.panel, code, good + good[:-1]) == Nak.BAD_LENGTH
    await sleep(0.15)
    assert (len(bench.lights), bench.beeper.beeps) == (1, [])


@cocotb.test
async def beeps(dut):
    bench = await settled(dut)
    records = buzzer_record(9, 5, 7) + buzzer_record(2, 1, 3)
    await bench.panel.expect(Reply.ACK, Command.BUZ, records)
    await sleep(1.3)
    await bench.panel.expect(Reply.ACK, Command.BUZ, buzzer_record(1, 0, 3))
    await sleep(0.5)
    beeps = bench.beeper.beeps
    assert [it.end - it.start for it in beeps] == approx([0.2, 0.2, 0.2, 0.3], abs=LATE)
    assert [new.start - old.end for old, new in pairwise(beeps[:3])] == approx([0.1] * 2, abs=LATE)


@cocotb.test
async def the_led_does_not_break_a_beep(dut):
    bench = await settled(dut)
    await bench.panel.expect(Reply.ACK, Command.BUZ, buzzer_record(3))
    for _ in range(4):
        await show(bench, led_record(Pattern(RED)) * 8)
    await sleep(0.3)
    assert [it.end - it.start for it in bench.beeper.beeps] == approx([0.3], abs=LATE)


@cocotb.test
@cocotb.parametrize(off=[0, 1])
async def beeping_until_told(dut, off):
    bench = await settled(dut)
    await bench.panel.expect(Reply.ACK, Command.BUZ, buzzer_record(1, 1, 0))
    await sleep(1.02)
    await bench.panel.expect(Reply.ACK, Command.BUZ, buzzer_record(0, 0, 0, tone=off))
    stopped = now()
    await sleep(0.4)
    assert len(bench.beeper.beeps) == 6
    assert bench.beeper.beeps[-1].end < stopped
    assert dut.beeper.value == 0


@cocotb.test
async def a_card_shows_nothing(dut):
    bench = await settled(dut)
    await bench.tap(UID)
    await sleep(0.1)
    assert (len(bench.lights), bench.beeper.beeps) == (1, [])

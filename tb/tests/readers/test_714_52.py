"""The 714-52 through its pins, in all 16 settings.

The bench holds every frame against the golden model, and checks its timing, present_n, rs232_tx
and its beep. So a bare `tap` is already a full test of one frame.
"""

import random
from itertools import combinations, pairwise

import cocotb
import pytest
from scenarios import UID_4, UID_7, UID_10, leds, repeat_periods

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.golden import READERS
from tagwire_tb.models import Card, Reg
from tagwire_tb.simtime import now, sleep

SENDING = [key for key, setting in READERS["714-52"].settings.items() if setting.format]
EDGE_UIDS = ["00000000", "FFFFFFFFFFFFFF", "88776655", "04A1B288C3D4E5", "00112233445566778899"]
EXAMPLE_UID = "2AF1B21043E201"  # ID 01E24310B2F12A
COLOURS = ("red", "yellow", "green")
GROUPS = {
    "formats": "every_format",
    "continuous": "continuous",
    "single": "single",
    "the rest": r"^\w+\.(?!every_format|continuous|single)",
}


@pytest.mark.parametrize("group", GROUPS)
def test_714_52(simulate, group):
    simulate(reader_design("714-52"), tests=GROUPS[group])


def test_714_52_under_icarus(simulate):
    simulate(reader_design("714-52"), "icarus", tests="first_read/switches=111010")


@cocotb.test
@cocotb.parametrize(switches=[cocotb.Param(key, key) for key in SENDING])
async def every_format(dut, switches):
    bench = await ReaderBench.start(dut, switches + "10")
    rng = random.Random(switches)
    for uid in [*EDGE_UIDS, rng.randbytes(4), rng.randbytes(7)]:
        await bench.tap(Card(uid))


@cocotb.test
async def inhibit_never_turns_the_field_on(dut):
    bench = await ReaderBench.start(dut, "111110")
    assert await bench.hold(Card("1EA68671"), seconds=0.1) == []
    assert bench.field.history == []


@cocotb.test
async def the_unused_setting_is_silent(dut):
    bench = await ReaderBench.start(dut, "101110")
    assert await bench.hold(Card("1EA68671"), seconds=0.1) == []
    assert bench.beeper.beeps == []


@cocotb.test
async def a_card_that_waited_in_the_unused_setting_is_sent_once(dut):
    bench = await ReaderBench.start(dut, "101110")
    bench.field.add(card := Card(UID_4))
    await bench.expect_silence(0.05)
    await bench.choose("111010")
    await bench.expect_frame(card)
    await bench.expect_silence(0.15)


@cocotb.test
async def datasheet_serial_examples(dut):
    bench = await ReaderBench.start(dut, "110110")
    assert (await bench.tap(EXAMPLE_UID)).data == b"\x020280162602\r\n\x03"
    await bench.reset(wait=False)
    await bench.choose("111010")
    assert (await bench.tap(EXAMPLE_UID)).data == b"\x0211727146\r\n\x03"


@cocotb.test
async def datasheet_checksum_examples(dut):
    bench = await ReaderBench.start(dut, "001110")
    assert (await bench.tap("2AF1B210040000")).data.hex().upper() == "FE00000410B2F12AE1"
    await bench.choose("000010")
    assert int((await bench.tap("D2090000")).bits, 2) == 0x00000009D2_6


@cocotb.test
@cocotb.parametrize(switches=[cocotb.Param(key, key) for key in ("111010", "001011", "010000")])
async def first_read(dut, switches):
    """Within 120 ms of reset, of a card that needs the field for as long as the standard allows."""
    bench = await ReaderBench.start(dut, switches, wait=False)
    bench.field.add(Card(UID_10, power_up=5e-3))
    assert await bench.lines.started(0.12)
    await bench.expect_frame()
    assert not dut.fault.value
    assert bench.chip.register(Reg.RF_CFG) == 0x48


@cocotb.test
async def outputs_rest_throughout_reset(dut):
    bench = await ReaderBench.start(dut, "111011")
    bench.field.add(Card(UID_4))
    await bench.expect_frame()
    bench.excuse_beeps(1.0)
    dut.beep_n.value = 0
    assert await leds(dut, COLOURS, COLOURS) == set(COLOURS)
    await bench.frames()
    cocotb.start_soon(bench.reset(hold=0.2))
    await sleep(20e-6)
    for _ in range(100):
        assert (dut.data0.value, dut.data1.value, dut.present_n.value) == (1, 1, 1)
        assert (dut.rs232_tx.value, dut.beeper.value, dut.rc522_cs_n.value) == (0, 0, 1)
        assert not any(getattr(dut, f"led_{colour}").value for colour in COLOURS)
        await sleep(1.07e-3)


@cocotb.test
@cocotb.parametrize(separate=[True, False])
async def led_modes(dut, separate):
    await ReaderBench.start(dut, f"1111{separate:d}0")
    for count in range(4):
        for lit in map(set, combinations(COLOURS, count)):
            wanted = lit if separate else {"green" if "green" in lit else "red"}
            assert await leds(dut, COLOURS, lit) == wanted


@cocotb.test
async def beep_n_sounds_4_khz_for_as_long_as_it_is_low(dut):
    bench = await ReaderBench.start(dut, "111010")
    dut.beep_n.value = 0
    pressed = now()
    await sleep(0.06)
    await bench.tap(UID_4)  # The end of a frame's own beep must not silence it.
    await sleep(0.1)
    dut.beep_n.value = 1
    released = now()
    beep = await bench.beeper.read(INPUT_DELAY)
    assert 0 <= beep.start - pressed < INPUT_DELAY
    assert beep.end > released - 250e-6
    assert beep.tone == pytest.approx(4000, rel=0.02)


@cocotb.test
async def each_frame_has_one_beep_of_50_ms(dut):
    bench = await ReaderBench.start(dut, "010010")
    frames = [await bench.tap(uid) for uid in (UID_4, UID_7)]
    assert len(bench.beeper.beeps) == 2
    for frame, beep in zip(frames, bench.beeper.beeps, strict=True):
        assert beep.start == pytest.approx(frame.start, abs=0.5e-3)
        assert beep.length == pytest.approx(50e-3, rel=0.02)


@cocotb.test
async def inhibit_on_and_off(dut):
    bench = await ReaderBench.start(dut, "010011")
    await bench.start_frame(card := Card(UID_7))
    await bench.choose("111111")
    await bench.expect_frame(card)  # The frame under way is finished.
    await bench.expect_silence(INPUT_DELAY)
    assert not bench.field.is_on
    await bench.expect_silence(0.3)
    assert [on for _, on in bench.field.history] == [True, False]
    assert not dut.fault.value
    await bench.choose("111011")
    assert bench.field.is_on
    await bench.expect_frame(card)


@cocotb.test
async def any_card_needs_50_ms_at_most(dut):
    bench = await ReaderBench.start(dut, "111010")
    rng = random.Random(0)
    for length in 4, 7, 10, 10, 7, 4, 4, 10, 4, 7, 7, 10, 10:
        await bench.lines_free()
        await sleep(rng.uniform(0, 5e-3))
        card = Card(rng.randbytes(length), power_up=5e-3)
        assert len(await bench.hold(card, seconds=50e-3)) == 1


@cocotb.test
@cocotb.parametrize(switches=[cocotb.Param(key, key) for key in SENDING])
async def continuous_period(dut, switches):
    bench = await ReaderBench.start(dut, switches + "11")
    longest = switches in ("1001", "1000")
    for uid in (UID_10, UID_7, UID_4) if longest else (UID_10,):
        periods = await repeat_periods(bench, uid)
        assert all(80e-3 <= period <= 260e-3 for period in periods), periods


@cocotb.test
@cocotb.parametrize(switches=["111011", "001011"])
async def continuous_frames_stop_within_50_ms_of_leaving(dut, switches):
    bench = await ReaderBench.start(dut, switches)
    card = Card(UID_10)
    (period,) = await repeat_periods(bench, card.uid, frames=2)
    for early in 70e-3, 51e-3, 20e-3, 5e-3:
        await bench.lines_free()
        bench.field.add(card)
        frame = await bench.expect_frame(card, within=0.26)
        await sleep(frame.start + period - early - now())
        bench.field.remove(card)
        left = now()
        await sleep(0.15)
        assert all(frame.start <= left + 50e-3 for frame in await bench.frames())


@cocotb.test
async def continuous_mode_can_be_switched_with_a_card_in_the_field(dut):
    bench = await ReaderBench.start(dut, "111010")
    bench.field.add(card := Card(UID_4))
    await bench.expect_frame(card)
    await bench.expect_silence(0.3)
    await bench.choose("111011")
    await bench.expect_frame(card)
    await bench.expect_frame(card, within=0.26)
    await bench.choose("111010")
    await bench.frames()
    await bench.expect_silence(0.3)


@cocotb.test
@cocotb.parametrize(uid=[UID_4, UID_7, UID_10])
async def single_card_is_sent_again_after_1050_ms_away_but_not_999(dut, uid):
    bench = await ReaderBench.start(dut, "111010")
    card, rng = Card(uid, power_up=5e-3), random.Random(uid)
    assert len(await bench.hold(card, seconds=0.1)) == 1
    for away, frames in (0.999, 0), (1.05, 1), (0.999, 0), (1.05, 1):
        await bench.expect_silence(away)
        assert len(await bench.hold(card, seconds=rng.uniform(0.07, 0.09))) == frames, away


@cocotb.test
async def single_card_is_sent_once_however_long_it_stays_or_often_it_returns(dut):
    bench = await ReaderBench.start(dut, "111010")
    card = Card(UID_4)
    assert len(await bench.hold(card, seconds=2.2)) == 1
    for _ in range(2):
        await bench.expect_silence(0.6)
        assert await bench.hold(card, seconds=50e-3) == []


@cocotb.test
async def single_mode_makes_no_other_card_wait(dut):
    bench = await ReaderBench.start(dut, "111010")
    # Each differs from the one before in as little as it can.
    for uid in UID_4, "1EA68670", UID_4, UID_4 + "000000", UID_10, UID_10[:-1] + "8", UID_10:
        await bench.tap(uid)


@cocotb.test
@cocotb.parametrize(delay=[0.0, 0.05, 0.1])
async def single_card_glimpsed_while_the_lines_are_busy_is_forgotten(dut, delay):
    """It is not queued, and it does not make the last card count as new."""
    bench = await ReaderBench.start(dut, "001010")
    await bench.start_frame(card := Card(UID_4))
    bench.field.remove(card)
    await sleep(delay)
    bench.field.add(other := Card(UID_7))
    await sleep(50e-3)
    bench.field.remove(other)
    await bench.expect_frame(card)
    await bench.lines_free()
    await bench.expect_silence(0.06)
    assert await bench.hold(card, seconds=0.1) == []


@cocotb.test
@cocotb.parametrize((("switches", "rest"), [("001010", 0.11), ("111010", 0.02), ("011110", 0.02)]))
async def single_card_that_waits_is_sent_when_the_lines_have_rested(dut, switches, rest):
    bench = await ReaderBench.start(dut, switches)
    await bench.start_frame(card := Card(UID_4))
    bench.field.remove(card)
    bench.field.add(other := Card(UID_7))
    first, second = await bench.expect_frame(card), await bench.expect_frame(other)
    assert rest <= second.start - first.end <= rest + 50e-3


@cocotb.test
async def single_mode_polls_while_a_frame_goes_out(dut):
    bench = await ReaderBench.start(dut, "010010")
    await bench.start_frame(card := Card(UID_4))
    frame = await bench.expect_frame(card)
    heard = [
        reply.start for reply in bench.field.frames if reply.card and reply.start > frame.start
    ]
    times = [frame.start, *heard, now()]
    assert max(later - earlier for earlier, later in pairwise(times)) < 20e-3

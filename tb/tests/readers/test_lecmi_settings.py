"""A LECMI-WDT without a key, through its pins: its formats, its set-up and its flash."""

import random

import cocotb
import pytest
from scenarios import UID_4, UID_7, leds

from tagwire_tb.bench import ReaderBench, Straps, reader_design
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.models import Card, ClassicCard, Flash
from tagwire_tb.simtime import now, sleep

COPIES = (0x100000, 0x101000)
CODE_FC9EF779 = "79F79EFC"


@pytest.mark.parametrize("tests", ["set_up", r"^\w+\.(?!set_up)"], ids=["set-up", "the rest"])
def test_lecmi_wdt(simulate, tests):
    simulate(reader_design("lecmi-wdt"), tests=tests)


@cocotb.test
@cocotb.parametrize(beeps=range(1, 13))
async def every_choice_lower_and_upper(dut, beeps):
    bench = await ReaderBench.start(dut, Straps(beeps))
    rng = random.Random(beeps)
    await bench.tap(Card(rng.randbytes(7)))
    await bench.choose(Straps(beeps, upper=True))
    for length in 7, rng.choice([4, 10]):
        await bench.tap(Card(rng.randbytes(length)))
    assert bench.flash.writes == []


@cocotb.test
async def datasheet_examples(dut):
    bench = await ReaderBench.start(dut, Straps(3))
    assert int((await bench.tap(CODE_FC9EF779)).bits[1:-1], 2) == 0x9EF779
    await bench.choose(Straps(1))
    assert int((await bench.tap(CODE_FC9EF779)).bits[:-4], 2) == 0x10FC9EF779
    await bench.choose(Straps(6))
    assert int((await bench.tap(CODE_FC9EF779)).bits[1:-1], 2) == 0x79F79EFC


@cocotb.test
async def three_leds(dut):
    bench = await ReaderBench.start(dut)
    for lit in set(), {"red"}, {"green"}, {"red", "green"}:
        assert await leds(dut, ("red", "green"), lit) == lit
        assert not dut.led_blue.value
    await bench.start_frame(card := Card(UID_4))
    await sleep(1e-3)
    assert dut.led_blue.value
    await bench.expect_frame(card)
    await bench.expect_silence(0.3)
    assert not dut.led_blue.value


@cocotb.test
@cocotb.parametrize(address=COPIES)
async def a_version_1_record_opens_for_ever(dut, address):
    """Readers in the field hold such records. Add cases for later versions, but keep this one."""
    flash = Flash()
    flash.load(address, bytes.fromhex("540115EA"))  # 34 bits, reversed, upper bytes
    bench = await ReaderBench.start(dut, flash=flash, wait=False)
    bench.set(Straps(6, upper=True))
    assert int((await bench.tap("04112233445566")).bits[1:-1], 2) == 0x33445566


@cocotb.test
@cocotb.parametrize(kind=["blank", "corrupt", "absent"])
async def bad_flash_gives_the_defaults(dut, kind):
    flash = Flash(present=kind != "absent")
    for address in COPIES * (kind == "corrupt"):
        flash.load(address, bytes.fromhex("540115EB"))
    bench = await ReaderBench.start(dut, flash=flash, wait=False)
    bench.field.add(Card("04112233445566"))
    assert int((await bench.lines.read(timeout=0.12)).bits[:-4], 2) == 0x1033221104
    assert flash.writes == []


@cocotb.test
async def a_busy_flash_is_waited_for(dut):
    flash = Flash(erase_time=0.2)
    for early, command in (1e-3, "AB"), (0, "06"), (0, "20200000"):
        for byte in bytes.fromhex(command):
            flash.exchange(byte, now() - early)
        flash.deselect(now() - early)
    bench = await ReaderBench.start(dut, Straps(4), flash=flash, wait=False)
    bench.field.add(Card(UID_7))
    assert (await bench.lines.read(timeout=0.32)).start > flash.writes[0].end


@cocotb.test
@cocotb.parametrize((("read_beeps", "frames"), [(2, 1), (3, 0)]))
async def without_a_key_no_card_is_secured(dut, read_beeps, frames):
    bench = await ReaderBench.start(dut, Straps(read_beeps=read_beeps))
    card = ClassicCard(UID_4, blocks={4: b"code"})
    assert len(await bench.hold(card, seconds=0.2)) == frames


@cocotb.test
async def set_up_survives_power_off_and_spares_the_bitstream(dut):
    bench = await ReaderBench.start(dut)
    bench.flash.load(0, bitstream := random.Random(0).randbytes(0x20000))
    bench.field.add(card := Card(UID_7))
    set_up = cocotb.start_soon(bench.set_up("format", 2))
    await sleep(0.1)
    while not bench.flash.writes and not set_up.done():
        assert dut.led_blue.value
        await sleep(0.05)
    await sleep(0.45)  # most of the confirming beep
    bench.field.remove(card)
    await set_up
    first, second, _ = bench.beeper.beeps
    assert second.start - first.start == pytest.approx(1.0, rel=0.02)
    assert bench.scoreboard.sent == []
    assert not dut.led_blue.value

    assert bench.setting == Straps(2)
    await bench.tap(card)
    assert bench.flash.contents(0, len(bitstream)) == bitstream
    assert {write.address for write in bench.flash.writes} == set(COPIES)
    bench.flash.load(0, bitstream[::-1])
    await bench.power_cycle()
    await bench.tap(card)


@cocotb.test
async def set_up_refuses_secured_cards_without_a_key(dut):
    bench = await ReaderBench.start(dut, Straps(3))
    await bench.set_up("read", 2)
    assert bench.flash.writes == []
    await bench.tap(UID_4)


@cocotb.test
async def set_up_with_both_straps_changes_nothing(dut):
    bench = await ReaderBench.start(dut, Straps(3))
    dut.read_strap_n.value = 0
    await bench.hold_strap("format", 1)
    dut.read_strap_n.value = 1
    bench.excuse_beeps(0)
    await bench.expect_silence(0.5)
    assert bench.flash.writes == []
    await bench.tap(UID_4)


@cocotb.test
@cocotb.parametrize((("write", "survivor"), [(1, Straps(3)), (3, Straps(1))]))
async def set_up_cut_short_while_a_copy_is_erased(dut, write, survivor):
    bench = await ReaderBench.start(dut, Straps(3))
    await bench.hold_strap("format", 1)
    released = now()
    while len(bench.flash.writes) < write:
        assert now() < released + 1.0, "nothing is written"
        await sleep(INPUT_DELAY / 4)
    bench.set(survivor)
    await bench.power_cycle()
    await bench.tap(UID_4)

"""The 714-52 through its pins, in all 16 settings.

The bench holds every frame against the golden model, and checks its timing, present_n, rs232_tx
and its beep. So a bare `tap` is already a full test of one frame.
"""

import random

import cocotb

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.golden import READERS
from tagwire_tb.models import Card

SENDING = [key for key, setting in READERS["714-52"].settings.items() if setting.format]
EDGE_UIDS = ["00000000", "FFFFFFFFFFFFFF", "88776655", "04A1B288C3D4E5", "00112233445566778899"]
EXAMPLE_UID = "2AF1B21043E201"  # ID 01E24310B2F12A


def test_714_52(simulate):
    simulate(reader_design("714-52"))


def test_714_52_under_icarus(simulate):
    simulate(reader_design("714-52"), "icarus", tests="datasheet_serial")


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
async def a_card_is_sent_again_only_after_a_second_away(dut):
    bench = await ReaderBench.start(dut, "001010")
    card = Card("1EA68671")
    assert len(await bench.hold(card, seconds=0.3)) == 1
    await bench.expect_silence(0.95)
    assert await bench.hold(card, seconds=0.05) == []
    await bench.rearm()
    await bench.tap(card)

"""The 717-53 through its pins. The bench checks its present_n, which marks every format."""

import random
from pathlib import Path

import cocotb
from scenarios import UID_4, UID_7, UID_10, repeat_periods

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.golden import READERS
from tagwire_tb.models import Card

SENDING = [key for key, setting in READERS["717-53"].settings.items() if setting.format]


def test_717_53(simulate):
    simulate(reader_design("717-53"))


def test_717_53_has_the_controls_of_the_714_52(simulate):
    module = Path(__file__).with_name("test_714_52.py")
    simulate(reader_design("717-53"), module=module, tests="led_modes|beep|inhibit|datasheet")


@cocotb.test
@cocotb.parametrize(switches=[cocotb.Param(key, key) for key in SENDING])
async def every_format_repeats_in_time(dut, switches):
    bench = await ReaderBench.start(dut, switches + "11")
    longest = switches in ("1000", "0000")
    for uid in (UID_10, UID_7) if longest else (random.Random(switches).randbytes(10),):
        periods = await repeat_periods(bench, uid)
        assert all(65e-3 <= period <= 230e-3 for period in periods), periods


@cocotb.test
@cocotb.parametrize(switches=["101111", "101011", "100111"])
async def unused_settings_are_silent(dut, switches):
    bench = await ReaderBench.start(dut, switches)
    assert await bench.hold(Card(UID_4), seconds=0.1) == []
    assert bench.beeper.beeps == []


@cocotb.test
async def single_mode_sends_once(dut):
    bench = await ReaderBench.start(dut, "111010")
    assert len(await bench.hold(Card(UID_4), seconds=0.3)) == 1

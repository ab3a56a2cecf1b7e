"""What a build must not grow by, and the clocks at which it must be possible."""

import re
from functools import cache

import pytest
from amaranth.hdl import Fragment
from amaranth.sim import Simulator

from tagwire import (
    FORMATS,
    READERS,
    ClockData,
    Options,
    Serializer,
    Uart,
    UidReader,
    Wiegand,
    make_reader,
)
from tagwire.export import to_verilog
from tagwire.formats import ClockDataCode, WiegandCode
from tagwire.microcode import Listing, Program, assemble


@cache
def verilog(model, **options):
    return to_verilog(make_reader(model, 12e6, "wiegand-26", Options(**options)))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("714-52", {"key": bytes(6), "secure_block": 8}),
        (
            "714-52",
            {"uid_bytes": 7, "drive": "normal", "wiegand_pulse": 100e-6, "wiegand_period": 2e-3},
        ),
        ("lecmi-wdt", {"secure_block": 8}),
    ],
    ids=["a key without secured cards", "defaults spelt out", "a block without a key"],
)
def test_an_option_without_effect_leaves_the_verilog_alone(model, options):
    assert verilog(model, **options) == verilog(model)


@pytest.mark.parametrize("key", [None, bytes(6)])
@pytest.mark.parametrize("skip", [False, True])
def test_the_listing_fits_two_block_rams(key, skip):
    words = UidReader(12e6, Options(key=key, skip_maker_byte=skip), raw_data=True).listing.words()
    assert len(words) <= 512 and max(words) < 1 << 16


def test_the_largest_listing_fits_eight_block_rams():
    options = Options(front_end="pn5180", cards="a,b,15693,felica", key=bytes(6))
    words = UidReader(12e6, options).listing.words()
    assert len(words) <= 1536 and max(words) < 1 << 20


def test_an_mfrc522_build_holds_nothing_of_the_other_families():
    def traces(text):
        code = re.sub("//.*", "", text).lower()
        return set(re.findall("pn5180|recall|tries|held_a|answered", code))

    assert traces(verilog("lecmi-wdt", key=bytes(6))) == set()
    assert len(traces(verilog("lecmi-wdt", front_end="pn5180"))) == 5


def test_every_format_keeps_pace_at_the_slowest_clock():
    assert len(Serializer(1e6, list(FORMATS)).select) == 5


def test_every_line_code_can_be_timed_at_any_clock():
    lines = {format.line for format in FORMATS.values()}
    # Rounding matters most at slow clocks.
    for clock in (*range(1_000_000, 2_000_000, 10_000), 3_579_545, 7_372_800, 99_999_999):
        assert Wiegand(clock, [line for line in lines if isinstance(line, WiegandCode)])
        assert ClockData(clock, [line for line in lines if isinstance(line, ClockDataCode)])
        assert Uart(clock)


@pytest.mark.parametrize("model", READERS)
def test_every_reader_can_be_built_at_the_usual_clocks(model):
    for mhz in 1, 12, 13.56, 25, 48, 100:
        assert Fragment.get(make_reader(model, mhz * 1e6), platform=None).subfragments


def test_a_rom_that_still_reads_as_zeros_holds_the_sequencer_at_its_start():
    """iCE40 block RAM does so for some microseconds after configuration."""
    listing = Listing()
    listing.jump(listing.label("start"))
    assert assemble(listing).words() == [0]


@pytest.mark.parametrize("awake", [0x0000, 0x00FF, 0xFF00])
def test_a_rom_that_is_half_awake_moves_no_pin_in_its_first_80_us(awake, monkeypatch):
    """Each byte of a word lies in a block RAM of its own."""
    whole = Program.words
    monkeypatch.setattr(Program, "words", lambda self: [word & awake for word in whole(self)])
    reader = UidReader(1e6)

    async def watch(ctx):
        for _ in range(80):
            await ctx.tick()
            assert (ctx.get(reader.rc522_cs_n), ctx.get(reader.rc522_rst_n)) == (1, 0)

    simulator = Simulator(reader)
    simulator.add_clock(1e-6)
    simulator.add_testbench(watch)
    simulator.run()

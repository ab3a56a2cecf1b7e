"""What a build must not grow by, and the clocks at which it must be possible."""

from functools import cache

import pytest
from amaranth.hdl import Fragment

from tagwire import FORMATS, READERS, ClockData, Options, Serializer, Uart, Wiegand, make_reader
from tagwire.export import to_verilog
from tagwire.formats import ClockDataCode, WiegandCode
from tagwire.mfrc522.assembler import Listing
from tagwire.mfrc522.program import program


@cache
def verilog(model, **options):
    return to_verilog(make_reader(model, 12e6, "wiegand-26", Options(**options)))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("714-52", {"key": bytes(6), "secure_block": 8}),
        ("714-52", {"uid_bytes": 7, "wiegand_pulse": 100e-6, "wiegand_period": 2e-3}),
        ("lecmi-wdt", {"secure_block": 8}),
    ],
    ids=["a key without secured cards", "defaults spelt out", "a block without a key"],
)
def test_an_option_without_effect_leaves_the_verilog_alone(model, options):
    assert verilog(model, **options) == verilog(model)


@pytest.mark.parametrize("raw_data", [False, True])
def test_the_default_listing_fits_one_block_ram(raw_data):
    assert len(program(Options(), raw_data=raw_data)) <= 256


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
    listing.label("start")
    listing.jump("start")
    assert listing.assemble() == [0]

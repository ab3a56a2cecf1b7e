"""Leaving out the maker's byte, and the counts of numbers with and without it."""

import random

import pytest

from tagwire_tb import golden
from tagwire_tb.golden.capacity import count_numbers
from tagwire_tb.golden.cuts import Cut
from tagwire_tb.guesswork.sightings import CUTS


@pytest.mark.parametrize(
    ("uid", "options", "id"),
    [
        ("04405F092C1C80", {}, 0x801C2C095F40),
        ("04405F092C1C80", {"uid_bytes": 4}, 0x2C095F40),
        ("04405F092C1C80", {"reverse_bytes": True}, 0x405F092C1C80),
        ("00112233445566778899", {}, 0x77665544332211),
        ("1EA68671", {}, 0x7186A61E),
        ("E00780983E796083", {"family": "15693"}, 0x0780983E796083),
        ("04405F092C1C80", {"secured_code": bytes.fromhex("C0DE1234")}, 0xC0DE1234),
    ],
)
def test_the_id_without_the_makers_byte(uid, options, id):
    bits = golden.encode("wiegand-56-raw", bytes.fromhex(uid), skip_maker_byte=True, **options)
    assert int(bits, 2) == id


def test_the_cascade_tag_excludes_it():
    with pytest.raises(ValueError, match="exclude each other"):
        golden.encode("wiegand-26", bytes(7), cascade_tag=True, skip_maker_byte=True)


def assert_count_is_met(spec, cut, facility, size):
    """So many random cards miss a given number only once in 160,000 times."""
    rng, count = random.Random(0), count_numbers(spec, cut, facility, size)
    uids = (b"\x04" + rng.randbytes(size - 1) for _ in range(12 * count + 20))
    frames = {golden.encode(spec, uid, facility=facility, **cut._asdict()) for uid in uids}
    assert len(frames) == count, cut


@pytest.mark.parametrize(("facility", "size"), [(None, 7), (None, 10), (5, 7)])
def test_a_files_count_under_every_cut(tmp_path, facility, size):
    (file := tmp_path / "narrow.toml").write_text('layout = "CCC 1 FFF CCC"')
    for cut in CUTS:
        if not (cut.upper or cut.reverse_bits):
            assert_count_is_met(golden.find_format(file), cut, facility, size)


@pytest.mark.parametrize(
    ("name", "cut", "facility", "count"),
    [
        ("h10301", Cut(), 77, 256),
        ("h10301", Cut(cascade_tag=True), 77, 1),
        ("h10304", Cut(reverse_bits=True), 77, 2048),
        ("corporate-35", Cut(cascade_tag=True, reverse_bits=True), 77, 16),
        ("rs232-24", Cut(cascade_tag=True), None, 256),
        ("lecmi-wiegand-26", Cut(cascade_tag=True, upper=True), None, 256),
    ],
)
def test_a_built_in_formats_count(name, cut, facility, count):
    assert count_numbers(golden.FORMATS[name], cut, facility) == count
    assert_count_is_met(golden.FORMATS[name], cut, facility, 7)


def test_skipping_fills_the_card_field():
    spec, cut = golden.FORMATS["h10301"], Cut(skip_maker_byte=True)
    uids = (b"\x04" + serial.to_bytes(2) + bytes(4) for serial in range(2**16))
    frames = {golden.encode(spec, uid, facility=77, skip_maker_byte=True) for uid in uids}
    assert len(frames) == count_numbers(spec, cut, 77) == 2**16

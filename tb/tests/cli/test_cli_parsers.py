"""Values as people type and paste them."""

from argparse import ArgumentTypeError
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagwire_cli.errors import UsageError
from tagwire_cli.options import parse_clock, parse_duration, parse_integer
from tagwire_cli.uids import parse_uid, uid_readings

uids = st.sampled_from([4, 7, 10]).flatmap(lambda size: st.binary(min_size=size, max_size=size))


@pytest.mark.parametrize(
    "text",
    [
        "ed0ba996",
        "ED 0B A9 96",
        "ed:0b:a9:96",
        "ED-0B-A9-96",
        "0xED0BA996",
        "0xED, 0x0B, 0xA9, 0x96",
        "{0xED, 0xB, 0xA9, 0x96}",
        " ED B A9 96\r\n",
        "ED0B A996",
        "UID: ED 0B A9 96",
        "Card UID ED0BA996",
        "[+]  UID: ED 0B A9 96   ( single )",
        "[+]  UID: ED 0B A9 96   ( ONUID, re-used )",
        "[\x1b[32m+\x1b[0m]  UID: \x1b[32mED 0B A9 96\x1b[0m ( RID - random ID )",
        "[=] Using UID....... ED0BA996",
        "ED0BA996D9",
        "decimal UID: 2527661037",
        "UID (NFCID1): ed  0b  a9  96",
        "dec:2527661037",
        "DEC: 2,527,661,037",
        "237 11 169 150",
        "In dec: 237 011 169 150",
        "[237, 11, 169, 150]",
        "ED\N{NO-BREAK SPACE}0B A9 96",
    ],
)
def test_uid_spellings(text):
    assert parse_uid(text) == b"\xed\x0b\xa9\x96"


@pytest.mark.parametrize("text", ["", "EDBA996", "ED0BA9", "ED0BA99600", "ED0 BA996", "ED0BA99G"])
def test_a_damaged_uid_is_refused_rather_than_guessed(text):
    with pytest.raises(UsageError, match="1EA68671"):
        parse_uid(text)


@given(
    uids,
    st.sampled_from(["", " ", ":", "-", ", ", "\t"]),
    st.sampled_from(["", "0x"]),
    st.sampled_from([str.upper, str.lower]),
)
def test_any_uid_in_any_spelling(uid, separator, prefix, case):
    pairs = [f"{byte:02x}" for byte in uid]
    text = prefix + (separator and separator + prefix).join(pairs)
    assert parse_uid(case(text)) == uid


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("08824350", ["08824350", "1EA68600"]),
        ("30 16 13 11", ["30161311", "1E100D0B"]),
        ("dec:30 16 13 11", ["1E100D0B"]),
        ("0x08824350", ["08824350"]),
        ("hex:08824350", ["08824350"]),
        ("[=] Primary IDm.... 011003AABBCCDDEE", ["011003AABBCCDDEE"]),
        ("dec:2793828689", ["517186A6", "00A68671"]),
        ("DEC01234", ["DEC01234"]),
        ("dec:36059772480339972", ["04405F092C1C80"]),
    ],
)
def test_digits_that_could_be_either(text, meanings):
    assert [uid.data.hex().upper() for uid in uid_readings(text)] == meanings


@given(st.text() | st.text("0123456789abx .:-eMHz"))
def test_any_text_is_read_or_refused(text):
    with suppress(UsageError):
        assert len(parse_uid(text)) in (4, 7, 8, 10)
    for parse in (parse_clock, parse_duration, parse_integer):
        with suppress(ArgumentTypeError):
            assert 0 <= parse(text) < float("inf")


@given(st.integers(10**6, 10**8))
def test_clock_units_agree(hertz):
    megahertz = f"{hertz // 10**6}.{hertz % 10**6:06}"
    spellings = [f"{hertz}", f"{hertz:_} Hz", f"{megahertz}e6", f"{megahertz}MHz", f"{megahertz}M"]
    assert {parse_clock(text) for text in spellings} == {hertz}


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("20", 20e-6), ("100us", 100e-6), ("50 µs", 50e-6), ("62.5", 62.5e-6), ("20ms", 20e-3)],
)
def test_durations_are_exact(text, seconds):
    assert parse_duration(text) == seconds


@given(st.integers(0, 2**22))
def test_leading_zeros_do_not_mean_octal(number):
    assert parse_integer(f"0{number}") == parse_integer(hex(number)) == number

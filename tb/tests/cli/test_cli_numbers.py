"""encode, decode, match and formats."""

import shlex

import pytest

from tagwire_tb.golden import FORMATS

FRAME = "11000011010100110000111101"  # UID 1E A6 86 71 in 26 bits


def test_encode(tagwire):
    result = tagwire("encode", "--format", "wiegand-26", "--uid", "1ea68671", "--json")
    assert result.json["bits"] == FRAME


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--format wiegand-34 --uid 1EA68671", "card 1904649758"),
        ("--format wiegand-34 --uid 1EA68671 --reverse-bytes", "card 514229873"),
        ("--format h10301 --uid 1EA68671 --facility 077", "facility 77, card 42526"),
        ("--format rs232-56 --uid 04405F092C1C80 --uid-bytes 4", "<STX>000000095F4004<CR>"),
        ("--format WIEGAND-34 --uid dec:1904649758", "1E A6 86 71"),
        ("--format wiegand-34 --uid 08824350", "08 82 43 50 (read as hex;"),
        ("--format wiegand-34 --uid 1EA68671 --reverse-bits", "card 2388747640"),
        ("--format wiegand-34 --uid 04A3C6CAE26180 --cascade-tag", "card 3332572296"),
        ("--format rs232-40 --uid ED0BA996", "<STX>0096A90BED<CR>"),
    ],
)
def test_encode_in_words(tagwire, options, expected):
    assert expected in tagwire("encode", *options.split()).out


def test_decode(tagwire):
    readings = tagwire("decode", FRAME, "--json").json["formats"]
    fields = {reading["format"]: reading["fields"] for reading in readings}
    assert fields["h10301"] == {"facility": 134, "card": 42526}
    assert "card 8824350 (hex 86A61E)" in tagwire("decode", FRAME[0], FRAME[1:]).out


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("4A72010B3 --length 35", "corporate-35  facility 1337, card 2137"),
        ("0x4a72010b3", "Read as 35 bits"),
        ("2006ec0c86", "facility 118, card 1603"),
        ("4e2125993 --format h10304", "facility 20001, card 77001"),
        ("0000000000000004e2125993 --format h10304", "facility 20001, card 77001"),
        ("[+] raw: 0000000000000004e2125993", "facility 20001, card 77001"),
        ("000000000000002006ec0c86", "facility 118, card 1603"),
        ("09e0000001801c2c095f4004", "wiegand-56-raw     card 36059772480339972"),
        ("7186A61E --format wiegand-32-56-raw", "card 1904649758 (hex 7186A61E)"),
        ("10 --length 32", "card 16 "),
        ("100110110100110000111101 --length 26", "facility 77, card 42526"),
        ("02 31 39 30 34 36 34 39 37 35 38 0D 0A 03", "rs232-32  card 1904649758"),
        (f"{FRAME} --format H10304", "h10304 has 37 bits, not 26"),
    ],
)
def test_decode_takes_hex(tagwire, arguments, expected):
    assert expected in tagwire("decode", *arguments.split()).out


@pytest.mark.parametrize(
    ("bits", "expected"),
    [
        ("0101", "none has 4 bits"),
        ("0" + FRAME[1:], "fail the checks of wiegand-26"),
        (FRAME.translate(str.maketrans("01", "10")), "DATA0 and DATA1 are swapped"),
    ],
)
def test_decode_says_why_nothing_fits(tagwire, bits, expected):
    assert expected in tagwire("decode", bits).out
    assert tagwire("decode", bits, "--json").json["formats"] == []


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("1904649758", "SW1-4 = 0001"),
        ("514229873", "--format wiegand-34 --reverse-bytes"),
        ("514229873", "6 beeps"),
        ("077,42526", "--format h10301 --facility 77"),
        ("121,23009", "DATA0 and DATA1 swapped"),
        ("123456789", "Nothing fits"),
    ],
)
def test_match_says_what_to_do(tagwire, shown, expected):
    assert expected in tagwire("match", "--uid", "1E A6 86 71", "--shown", shown).out


def test_the_options_that_match_suggests_give_the_number(tagwire):
    uid = ("--uid", "04405F092C1C80")
    matches = tagwire("match", *uid, "--shown", "0x04405F09", "--json").json["matches"]
    assert (matches[0]["format"], matches[0]["reverse_bytes"]) == ("wiegand-34", True)
    for found in matches:
        words = shlex.split(found["command"])
        options = words[words.index("--format") :]
        card = tagwire("encode", *uid, *options, "--json").json["fields"]["card"]
        assert card == 0x04405F09 % 2 ** FORMATS[found["format"]].card_width


def test_formats(tagwire):
    rows = {row[0]: row[1:] for row in map(str.split, tagwire("formats").out.splitlines()) if row}
    assert rows.keys() >= FORMATS.keys()
    assert rows["wiegand-26"] == ["wiegand", "26", "0010", "0010", "13*"]
    assert rows["(inhibit)"] == ["1111", "1111", "0"]
    assert tagwire("formats", "--json").json["formats"][0]["settings"]["714-52"] == ["0010"]


def test_formats_of_one_reader(tagwire):
    rows = tagwire("formats", "--reader", "717-53").out.splitlines()
    assert rows[3].split() == ["SW1-4", "=", "0010", "(1", "is", "ON)", "wiegand-26", "26"]
    listed = tagwire("formats", "--reader", "717-53", "--json").json["formats"]
    assert (len(listed), listed[0]["settings"]) == (12, {"717-53": ["0010"]})
    text = tagwire("formats", "--reader", "OSDP").out
    assert "32 or 56" in text and "rs232" not in text


def test_encode_warns_of_a_random_uid(tagwire):
    assert "random UID" in tagwire("encode", "--format=wiegand-34", "--uid=08A3C6CA").err

"""The makers' worked examples, and frames worked out on paper, as literals."""

import subprocess
import sys

import pytest

from tagwire_tb.golden import FORMATS, READERS, Behaviour, decode, encode


def uid_of(id_hex):
    return bytes.fromhex(id_hex)[::-1]


def text_of(bits):
    return int(bits, 2).to_bytes(len(bits) // 8)


def track2_of(bits, lead, trail):
    body = bits[lead : len(bits) - trail]
    assert bits == "0" * lead + body + "0" * trail
    characters = [body[start : start + 5] for start in range(0, len(body), 5)]
    assert all(len(character) == 5 and character.count("1") % 2 for character in characters)
    return "".join(f"{int(character[3::-1], 2):X}" for character in characters)


@pytest.mark.parametrize(
    ("format", "uid", "digits"),
    [
        ("rs232-32", uid_of("01E24310B2F12A"), b"0280162602"),
        ("rs232-24", uid_of("01E24310B2F12A"), b"11727146"),
        ("rs232-40", uid_of("01E24310B2F12A"), b"0010B2F12A"),
        ("rs232-56", bytes.fromhex("04405F092C1C80"), b"801C2C095F4004"),
        ("rs232-56", bytes.fromhex("04405F092C1C80AABBCC"), b"801C2C095F4004"),
        ("rs232-56", bytes.fromhex("ED0BA996"), b"00000096A90BED"),
    ],
)
def test_serial_text(format, uid, digits):
    assert text_of(encode(format, uid)) == b"\x02" + digits + b"\r\n\x03"


def test_basic_clock_data_checksum():
    assert text_of(encode("clockdata-56", uid_of("00000410B2F12A"))).hex() == "fe00000410b2f12ae1"


def test_nibble_xor():
    assert int(encode("wiegand-44", uid_of("000009D2")), 2) == 0x00000009D26


@pytest.mark.parametrize(
    ("format", "options", "where", "number"),
    [
        ("lecmi-wiegand-26", {}, slice(1, -1), 0x9EF779),
        ("lecmi-wiegand-34", {}, slice(1, -1), 0xFC9EF779),
        ("lecmi-wiegand-44", {}, slice(0, 40), 0x10FC9EF779),
        ("lecmi-wiegand-34", {"reverse_bytes": True}, slice(1, -1), 0x79F79EFC),
        ("lecmi-wiegand-26", {"reverse_bytes": True}, slice(1, -1), 0xF79EFC),
        ("lecmi-wiegand-34", {"upper": True}, slice(1, -1), 0x112233FC),
        ("lecmi-wiegand-34", {"upper": True, "reverse_bytes": True}, slice(1, -1), 0xFC332211),
        (
            "lecmi-wiegand-44",
            {"secured_code": bytes.fromhex("01020304"), "reverse_bytes": True},
            slice(0, 40),
            0x1101020304,
        ),
    ],
)
def test_lecmi_code(format, options, where, number):
    assert int(encode(format, uid_of("112233FC9EF779"), **options)[where], 2) == number


@pytest.mark.parametrize(
    ("format", "lead", "trail", "characters"),
    [
        ("magstripe-24", 10, 5, "B11727146F5"),
        ("magstripe-32", 10, 5, "B0280162602FF"),
        ("genscan-32", 20, 0, "B0000000002801626025DF7"),
        ("lecmi-clockdata-10-w26", 8, 8, "B0011727146F5"),
    ],
)
def test_track2_characters(format, lead, trail, characters):
    assert track2_of(encode(format, uid_of("01E24310B2F12A")), lead, trail) == characters


@pytest.mark.parametrize(
    ("format", "number", "first", "last"),
    [
        ("wiegand-34-odd", 0, "1", "1"),
        ("wiegand-58", 1 << 28, "1", "1"),
        ("wiegand-58", 1 << 27, "0", "0"),
        ("wiegand-66", 1 << 36, "0", "0"),
        ("wiegand-66", 1 << 35, "0", "1"),
        ("wiegand-66", 1 << 28, "0", "1"),
        ("wiegand-66", 1 << 27, "1", "1"),
    ],
)
def test_ends_of_parity_ranges(format, number, first, last):
    bits = encode(format, number.to_bytes(7, "little"))
    assert (bits[0], int(bits[1:-1], 2), bits[-1]) == (first, number, last)


@pytest.mark.parametrize(
    ("options", "number"),
    [
        ({"uid_bytes": 4}, 0x04030201),
        ({"uid_bytes": 4, "reverse_bytes": True}, 0x01020304),
        ({"reverse_bytes": True}, 0x01020304050607),
    ],
)
def test_bytes_are_kept_and_then_reversed(options, number):
    assert int(encode("wiegand-56-raw", bytes(range(1, 11)), **options), 2) == number


@pytest.mark.parametrize(
    ("format", "uid", "options", "message"),
    [
        ("wiegand-27", bytes(4), {}, "choose from wiegand-26"),
        ("wiegand-26", bytes(5), {}, "not 5"),
        ("wiegand-26", bytes(7), {"uid_bytes": 5}, "keep 4 or 7"),
        ("wiegand-26", bytes(4), {"facility": 1}, "no facility field"),
        ("wiegand-26", bytes(7), {"upper": True}, "lecmi"),
        ("h10301", bytes(4), {"facility": 256}, "0 to 255"),
        ("h10301", bytes(4), {"facility": -1}, "0 to 255"),
        ("lecmi-wiegand-34", bytes(4), {"secured_code": bytes(16)}, "not 16"),
    ],
)
def test_refusals(format, uid, options, message):
    with pytest.raises(ValueError, match=message):
        encode(format, uid, **options)


def test_decode_lists_every_format_that_fits():
    assert {found.format: found.fields for found in decode("11000011010100110000111101")} == {
        "wiegand-26": {"card": 0x86A61E},
        "lecmi-wiegand-26": {"card": 0x86A61E},
        "h10301": {"facility": 0x86, "card": 0xA61E},
    }


def test_setting_tables():
    sizes = {name: len(reader.settings) for name, reader in READERS.items()}
    assert sizes == {"714-52": 16, "717-53": 16, "713-52": 16, "lecmi-wdt": 12}
    named = {setting.format for reader in READERS.values() for setting in reader.settings.values()}
    assert named - set(FORMATS) == {None}
    assert READERS["717-53"].settings["1001"] == Behaviour(None)
    assert READERS["713-52"].settings[4] == Behaviour("rs232-40", uid_bytes=4, continuous=True)


def test_the_model_imports_neither_gateware_nor_simulator():
    script = "import sys, tagwire_tb.golden; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    packages = {module.partition(".")[0] for module in modules}
    assert "tagwire_tb" in packages
    assert not packages & {"tagwire", "amaranth", "cocotb"}
    assert "tagwire_tb.guesswork" not in modules


@pytest.mark.parametrize(
    ("uid", "options", "frame"),
    [
        ("1EA68671", {}, "7186A61E"),
        ("1EA68671", {"reverse_bytes": True}, "1EA68671"),
        ("1EA68671", {"family": "b"}, "7186A61E"),
        ("04405F09000000", {}, "000000095F4004"),
        ("04405F092C1C80112233", {}, "801C2C095F4004"),
        ("04405F092C1C80", {"skip_maker_byte": True}, "00801C2C095F40"),
        ("04405F092C1C80", {"uid_bytes": 4}, "095F4004"),
        ("04405F092C1C80", {"cascade_tag": True}, "5F400488"),
        ("04405F092C1C80", {"secured_code": bytes.fromhex("FC9EF779")}, "FC9EF779"),
        ("E00780983E796083", {"family": "15693"}, "0780983E796083"),
    ],
)
def test_32_or_56_bits_go_by_the_bytes_kept(uid, options, frame):
    bits = encode("wiegand-32-56-raw", bytes.fromhex(uid), **options)
    assert bits == f"{int(frame, 16):0{4 * len(frame)}b}"
    assert decode(bits, "wiegand-32-56-raw")[0].number == int(frame, 16)

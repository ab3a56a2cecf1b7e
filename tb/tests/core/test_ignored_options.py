"""Every option on every reader and block class: applied, refused or warned of."""

import warnings
from contextlib import suppress
from dataclasses import fields
from functools import partial

import pytest
from amaranth.back import rtlil

from tagwire import (
    READERS,
    ConfigError,
    DesfireSite,
    Formatter,
    Options,
    Serializer,
    UidReader,
    make_block,
    make_reader,
)
from tagwire.block_options import OptionIgnored
from tagwire.cards.chips.mfrc522.chip import Mfrc522

KEY = bytes(6)
VALUES = {
    **dict.fromkeys(("reverse_bytes", "reverse_bits", "cascade_tag", "skip_maker_byte"), True),
    **dict.fromkeys(("invert_outputs", "reject_random_uids"), True),
    **dict.fromkeys(("facility", "read_mode", "address", "vendor", "serial_number"), 1),
    **{"uid_bytes": 4, "wiegand_pulse": 40e-6, "wiegand_period": 1e-3, "gain": 48, "key": KEY},
    **{"secure_block": 8, "poll_period": 0.1, "drive": "high", "front_end": "pn5180"},
    **{"osdp_key": bytes(16), "baud": 19200},
}
# These two come only together.
DESFIRE = {
    "desfire": DesfireSite(aid=0x123456, file=1, key_number=1, mode="maced", length=3),
    "desfire_key": bytes(16),
}
CLASSES = {
    "UidReader": partial(UidReader, 1e6),
    "Formatter": partial(Formatter, "h10304"),
    "Serializer": partial(Serializer, 1e6, "h10304"),
}


def built(make, **options):
    """The design, and the first word of each warning, which must point at the caller."""
    with warnings.catch_warnings(record=True, action="always", category=OptionIgnored) as caught:
        design = make(options=Options(**options))
    ours = [it for it in caught if it.category is OptionIgnored]
    assert all(it.filename == __file__ for it in ours)
    return design, [str(it.message).split()[0] for it in ours]


def test_the_table_has_every_option():
    assert {*VALUES, *DESFIRE, "cards"} == {it.name for it in fields(Options)}


@pytest.mark.parametrize("name", CLASSES)
def test_a_block_class_warns_of_just_what_it_does_not_apply(name):
    plain = rtlil.convert(built(CLASSES[name])[0], emit_src=False)
    # Read mode 1 is what a block without a key does anyway.
    for option in VALUES.keys() - {"read_mode"}:
        design, warned = built(CLASSES[name], **{option: VALUES[option]})
        assert warned == [option] * (rtlil.convert(design, emit_src=False) == plain), option
    design, warned = built(CLASSES[name], **DESFIRE)
    assert warned == list(DESFIRE) * (rtlil.convert(design, emit_src=False) == plain)


@pytest.mark.parametrize("model", READERS)
def test_a_reader_warns_of_what_it_leaves_out(model):
    expected = {"secure_block"} if model in ("lecmi-wdt", "osdp") else {"secure_block", "key"}
    warned = []
    for option, value in VALUES.items():
        with suppress(ConfigError):
            warned += built(partial(READERS[model], 1e6, "h10304"), **{option: value})[1]
    assert sorted(warned) == sorted(expected)


@pytest.mark.parametrize(
    ("make", "options", "warned"),
    [
        (partial(make_reader, "714-52", 12e6), {"key": KEY}, ["key"]),
        (partial(make_reader, "lecmi-wdt", 12e6), {"key": KEY, "secure_block": 8}, []),
        (partial(make_reader, "lecmi-wdt", 12e6), {"key": KEY, "read_mode": 1}, ["key"]),
        (partial(make_block, "uid-reader", 12e6), {"key": KEY}, ["key"]),
        (partial(make_block, "formatter", 12e6, reader="lecmi-wdt"), {"key": KEY}, []),
        (partial(make_block, "serializer", 12e6), {"gain": 48}, ["gain"]),
        (partial(make_block, "dip-decoder", 12e6, reader="713-52"), {}, ["reader"]),
        (
            partial(
                READERS["714-52"], 12e6, chip=Mfrc522(gain=None, drive="normal", raw_data=False)
            ),
            {"gain": 48},
            ["gain"],
        ),
    ],
)
def test_each_warning_comes_once(make, options, warned):
    assert built(make, **options)[1] == warned

"""Whatever cannot be built is refused in one line that names the cause."""

import math
from contextlib import contextmanager

import pytest
from amaranth.hdl import Fragment

from tagwire import (
    BLOCKS,
    READERS,
    ClockData,
    ConfigError,
    Format,
    Formatter,
    Options,
    Serializer,
    Uart,
    Wiegand,
    make_block,
    make_reader,
)
from tagwire.formats import (
    MAGSTRIPE,
    SERIAL,
    WIEGAND,
    ByteSum,
    ClockDataCode,
    Decimal,
    Even,
    Facility,
    Fixed,
    Hex,
    Id,
    Luhn,
    NibbleXor,
    Odd,
    SerialCode,
    Text,
    Track2,
    WiegandCode,
)


@contextmanager
def refused(cause):
    with pytest.raises(ConfigError, match=cause) as caught:
        yield
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("option", "good", "bad", "cause"),
    [
        ("uid_bytes", [4, 7], [0, 5, 10], "4 or 7"),
        ("facility", [0], [-1], "negative"),
        ("wiegand_pulse", [20e-6, 100e-6], [0, 19.9e-6, 100.1e-6, 50, math.nan], "20 to 100"),
        ("wiegand_period", [200e-6, 20e-3], [0, 199e-6, 20.1e-3, math.inf], "200 to 20000"),
        ("gain", [18, 23, 33, 38, 43, 48], [0, 7, 49], "18, 23"),
        ("poll_period", [0.02, 1], [0, 0.0199, 1.001, 100, math.nan], "20 to 1000 ms"),
        ("drive", ["normal", "high"], ["low", None], "normal, high"),
        ("read_mode", [1], [0, 4, "3"], "1, 2 or 3"),
        ("read_mode", [None], [2, 3], "give their key"),
        ("key", [bytes(6)], [b"", bytes(5), bytes(7)], "has 6"),
        ("secure_block", [0, 254], [-1, 256], "0 to 255"),
        ("secure_block", [4, 126, 131], [3, 127, 143, 255], "keys"),
        ("address", [0, 0x7E], [-1, 0x7F, "1", 1.0, True, None], "0 to 126"),
        ("baud", [9600, 230400], [0, 4800, "9600", 9600.0, None], "9600, 19200"),
        ("vendor", [0, 0xFFFFFF], [-1, 1 << 24, "02:54:57", b"abc"], "0 to 0xFFFFFF$"),
        ("serial_number", [0, 0xFFFFFFFF], [-1, 1 << 32, "1"], "0 to 0xFFFFFFFF"),
        ("osdp_key", [bytes(16), bytearray(16)], [b"", bytes(6), "0" * 16, 5], "give 16"),
        ("osdp_key", [None], [bytes(range(0x30, 0x40))], "default key"),
    ],
)
def test_option_limits(option, good, bad, cause):
    for value in good:
        assert getattr(Options(**{option: value}), option) == value
    for value in bad:
        with refused(cause):
            Options(**{option: value})


def test_names_may_have_any_letter_case():
    reader = make_reader("LECMI-WDT", 12e6, "H10301", Options(front_end="PN5180", cards="A,FeliCa"))
    assert type(reader) is READERS["lecmi-wdt"] and "pn5180_busy" in reader.signature.members
    assert isinstance(make_block("UART", 12e6), Uart)
    assert Options(drive="High") == Options(drive="high")


def test_options_do_not_show_the_key():
    assert "secret" not in repr(Options(key=b"secret", osdp_key=b"a secret of mine"))


@pytest.mark.parametrize(
    ("line", "fields", "cause"),
    [
        (WIEGAND, [], "no fields"),
        (WIEGAND, [Id(0)], "width above 0"),
        (WIEGAND, [Id(8, lsb=-1)], "negative"),
        (WIEGAND, [Fixed(4, 16)], "does not fit 4 bits"),
        (WIEGAND, [Fixed(4, -1)], "does not fit 4 bits"),
        (WIEGAND, [Even(2, 10), Id(8)], "has 9 bits"),
        (WIEGAND, [Id(8), Even(0, 8)], "covers bit 0"),
        (WIEGAND, [Even(1, 9), Id(8)], "covers itself"),
        (WIEGAND, [Even(2, 10), Id(8), Odd(1, 9)], "covers itself"),
        (WIEGAND, [Even(9, 2), Id(8)], "covers no bits"),
        (WIEGAND, [Even(2, 9, skip_every=1), Id(8)], "covers no bits"),
        (WIEGAND, [Even(2, 9, skip_every=0), Id(8)], "covers no bits"),
        (WIEGAND, [Even.over([]), Id(8)], "covers no bits"),
        (WIEGAND, [Even.over({2, 10}), Id(8)], "has 9 bits"),
        (WIEGAND, [Facility(8, 0, part=(5, 9))], "no bits 5 to 9"),
        (WIEGAND, [Id(8), NibbleXor(), Odd(1, 12)], "not a number or a parity"),
        (WIEGAND, [Id(7), NibbleXor()], "whole nibbles"),
        (WIEGAND, [Id(8), ByteSum(), NibbleXor()], "whole nibbles"),
        (WIEGAND, [Id(12), ByteSum()], "whole bytes"),
        (WIEGAND, [Decimal(3, [Id(8)])], "inside Track2"),
        (MAGSTRIPE, [Id(1), Track2([Text("1")])], "only zeros"),
        (MAGSTRIPE, [Track2([Text("G")])], "no character 'G'"),
        (SERIAL, [Text("µ")], "no character"),
        (SERIAL, [Text("")], "sends nothing"),
        (SERIAL, [Id(8)], "not a character"),
        (SERIAL, [Decimal(2, [Id(7)])], "does not fit 2 digits"),
        (SERIAL, [Hex(2, [Id(9)])], "does not fit 2 digits"),
        (SERIAL, [Hex(2, [])], "0 bits"),
        (SERIAL, [Hex(0, [Fixed(1)])], "0 digits"),
        (SERIAL, [Luhn()], "follow a Decimal"),
        (SERIAL, [Hex(2, [Id(8)]), Luhn()], "follow a Decimal"),
    ],
)
def test_bad_format(line, fields, cause):
    with refused(f"cannot build mine: .*{cause}"):
        Formatter(Format("mine", line, fields))


@pytest.mark.parametrize("id_bytes", [0, 8])
def test_bad_id_length(id_bytes):
    with refused("1 to 7 bytes"):
        Formatter(Format("mine", WIEGAND, [Id(8)], id_bytes))


@pytest.mark.parametrize(
    ("format", "bits"),
    [("h10301", 8), ("h10306", 16), ("h10304", 16), ("corporate-35", 12), ("corporate-48", 22)],
)
def test_a_facility_code_must_fit(format, bits):
    make_reader("714-52", 12e6, format, Options(facility=2**bits - 1))
    with refused(f"0 to {2**bits - 1}"):
        make_reader("714-52", 12e6, format, Options(facility=2**bits))


@pytest.mark.parametrize("clock", [0, -12e6, 0.999e6, 100.001e6, math.nan])
def test_clock_out_of_range(clock):
    for model in READERS:
        with refused("1 to 100 MHz"):
            make_reader(model, clock)
    for block in BLOCKS:
        with refused("1 to 100 MHz"):
            make_block(block, clock)


TWO_NUMBERS = Format("mine", SERIAL, [Hex(2, [Id(8)]), Decimal(10, [Id(32)])])
FAST_SERIAL = Format("mine", SerialCode(19200), [Text("A")])

REFUSALS = {
    "714-52, 717-53, 713-52, lecmi-wdt": lambda: make_reader("714", 12e6),
    "wiegand-26, wiegand-34": lambda: make_reader("714-52", 12e6, "wiegand-27"),
    "uid-reader, formatter": lambda: make_block("spi", 12e6),
    "no format here uses this block": lambda: make_block("uart", 12e6, reader="lecmi-wdt"),
    "only the lecmi-wdt": lambda: make_reader("714-52", 12e6, None, Options(read_mode=1)),
    "comes only whole": lambda: make_block("uid-reader", 12e6, reader="osdp"),
    "drive does not apply to the block uart": lambda: make_block(
        "uart", 12e6, options=Options(drive="high")
    ),
    "front_end does not apply": lambda: make_block(
        "uart", 12e6, options=Options(front_end="pn5180")
    ),
    "mfrc522, pn5180": lambda: Options(front_end="pn532"),
    "cannot read the family b": lambda: Options(cards=["a", "b"]),
    "a, b, 15693, felica": lambda: Options(front_end="pn5180", cards=["c"]),
    "no card family to poll": lambda: Options(cards=()),
    "settings of the mfrc522": lambda: Options(front_end="pn5180", gain=48),
    "secured cards are of the family a": lambda: Options(
        front_end="pn5180", cards="b", key=bytes(6)
    ),
    "Options stands where the format belongs": lambda: make_reader("714-52", 12e6, Options()),
    "Options stands where": lambda: Serializer(12e6, Options()),
    "a number of hertz": lambda: make_reader("714-52", "12MHz"),
    "number of hertz, such as 12e6": lambda: Uart("12e6"),
    "period of 2000 s .* give seconds": lambda: WiegandCode(2000, 100),
    "pulse of 100 s": lambda: WiegandCode(2e-3, 100),
    "setup of 100 s": lambda: ClockDataCode(2e-3, 100, 1e-3),
    "no baud rate": lambda: SerialCode("9600"),
    "cascade_tag does not apply": lambda: make_block(
        "formatter", 12e6, options=Options(cascade_tag=True)
    ),
    "only the family a has": lambda: Options(front_end="pn5180", cards="b", cascade_tag=True),
    "exclude each other": lambda: Options(cascade_tag=True, skip_maker_byte=True),
    "a loses a maker's byte": lambda: Options(front_end="pn5180", cards="b", skip_maker_byte=True),
    "no format to send": lambda: Formatter([]),
    "no format here has a field": lambda: make_reader("714-52", 12e6, None, Options(facility=1)),
    "no format here is Wiegand": lambda: Formatter("rs232-24", Options(wiegand_pulse=50e-6)),
    "differ in baud rate": lambda: Fragment.get(Serializer(12e6, ["rs232-24", FAST_SERIAL]), None),
    "mine needs .* cycles between two bits": lambda: Serializer(1e6, TWO_NUMBERS),
    "use a faster clock or a longer period": lambda: make_reader("714-52", 1e6, TWO_NUMBERS),
    "cannot time .* within 2%": lambda: Uart(1e6, SerialCode(115200)),
    "cannot time 2.5 µs within 5%": lambda: ClockData(1e6, [ClockDataCode(1e-3, 2.5e-6, 1e-4)]),
    "does not fit its period": lambda: Wiegand(1e6, [WiegandCode(period=1e-4, pulse=1e-4)]),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_bad_design(cause):
    with refused(cause):
        REFUSALS[cause]()

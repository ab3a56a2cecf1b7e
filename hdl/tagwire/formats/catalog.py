"""The formats that come with the core."""

from collections.abc import Mapping
from types import MappingProxyType

from . import codes
from .fields import (
    ByteSum,
    Decimal,
    Digits,
    Even,
    Facility,
    Field,
    Fixed,
    Format,
    Hex,
    Id,
    Luhn,
    NibbleXor,
    Number,
    Odd,
    Secured,
    Text,
    Track2,
)


def _serial(name: str, digits: Digits) -> Format:
    return Format(name, codes.SERIAL, (Text("\x02"), digits, Text("\r\n\x03")))


def _stripe(leading: int, digits: int, number: tuple[Number, ...], trailing: int) -> list[Field]:
    return [Fixed(leading), Track2([Decimal(digits, number)]), Fixed(trailing)]


def _magstripe(bits: int, digits: int) -> Format:
    return Format(f"magstripe-{bits}", codes.MAGSTRIPE, _stripe(10, digits, (Id(bits),), 5))


def _lecmi_clock_data(name: str, digits: int, *number: Number) -> Format:
    return Format(name, codes.LECMI_CLOCK_DATA, _stripe(8, digits, number, 8), id_bytes=4)


def _wiegand(name: str, *fields: Field) -> Format:
    return Format(name, codes.WIEGAND, fields)


def _lecmi_wiegand(name: str, *fields: Field) -> Format:
    return Format(name, codes.LECMI_WIEGAND, fields, id_bytes=4)


_LECMI_40_BITS = (Fixed(7, 0b0001000), Secured(), Id(32))  # The prefix is 0x10, or 0x11 if secured.
_GENSCAN_TRACK = Track2([Decimal(18, [Id(32)]), Luhn(), Text("D")])  # D is the field separator.

_CATALOG = (
    _wiegand("wiegand-26", Even(2, 13), Id(24), Odd(14, 25)),
    _wiegand("wiegand-34", Even(2, 17), Id(32), Odd(18, 33)),
    _wiegand("wiegand-34-odd", Odd(2, 17), Id(32), Odd(18, 33)),
    _wiegand("wiegand-44", Id(40), NibbleXor()),
    _wiegand("wiegand-66", Odd(2, 37), Id(64), Even(30, 65)),
    _serial("rs232-24", Decimal(8, [Id(24)])),
    _serial("rs232-32", Decimal(10, [Id(32)])),
    _serial("rs232-40", Hex(10, [Id(32)])),
    _serial("rs232-56", Hex(14, [Id(56)])),
    _magstripe(24, digits=8),
    _magstripe(32, digits=10),
    _magstripe(40, digits=13),
    _magstripe(56, digits=17),
    Format("magstripe-fast-40", codes.FAST_MAGSTRIPE, _stripe(10, 14, (Id(40),), 10)),
    Format("genscan-32", codes.GENSCAN, (Fixed(20), _GENSCAN_TRACK)),
    Format("clockdata-56", codes.BASIC_CLOCK_DATA, (Fixed(8, 0xFE), Id(56), ByteSum())),
    _lecmi_wiegand("lecmi-wiegand-26", Even(2, 13), Id(24), Odd(14, 25)),
    _lecmi_wiegand("lecmi-wiegand-34", Even(2, 17), Id(32), Odd(18, 33)),
    _lecmi_wiegand("lecmi-wiegand-44", *_LECMI_40_BITS, NibbleXor()),
    _lecmi_clock_data("lecmi-clockdata-10", 10, Id(32)),
    _lecmi_clock_data("lecmi-clockdata-10-w26", 10, Id(24)),
    _lecmi_clock_data("lecmi-clockdata-13", 13, *_LECMI_40_BITS),
    _wiegand("h10301", Even(2, 13), Facility(8, lsb=16), Id(16), Odd(14, 25)),
    _wiegand("h10306", Even(2, 17), Facility(16, lsb=16), Id(16), Odd(18, 33)),
    _wiegand("h10302", Even(2, 19), Id(35), Odd(19, 36)),
    _wiegand("h10304", Even(2, 19), Facility(16, lsb=19), Id(19), Odd(19, 36)),
    _wiegand(
        "corporate-35",
        Odd(2, 35),
        Even(3, 34, skip_every=3),
        Facility(12, lsb=20),
        Id(20),
        Odd(2, 33, skip_every=3),
    ),
    _wiegand(
        "corporate-48",
        Odd(2, 48),
        Even(4, 47, skip_every=3),
        Facility(22, lsb=23),
        Id(23),
        Odd(3, 46, skip_every=3),
    ),
    _wiegand("wiegand-32-raw", Id(32)),
    _wiegand("wiegand-56-raw", Id(56)),
    _wiegand("wiegand-58", Even(2, 29), Id(56), Odd(30, 57)),
    Format("wiegand-32-56-raw", codes.WIEGAND, (Id(56),), short_fields=(Id(32),)),
)

FORMATS: Mapping[str, Format] = MappingProxyType({format.name: format for format in _CATALOG})

"""Each block alone: with `Options` as its argument, or set up as a given reader uses it."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from amaranth.lib import wiring

from .block_options import ignored, refuse_unusable
from .bus.axi_lite import AxiLite
from .bus.wishbone import Wishbone
from .cards.front_end.card_reader import CardReader
from .cards.front_end.front_end import FrontEnd
from .common.clock import check_clock
from .common.errors import ConfigError, OptionIgnored, choose, spelt, warn_ignored
from .common.timers import Timebase
from .controls.dip_decoder import DipDecoder
from .formats.codes import ClockDataCode, Code, SerialCode, WiegandCode, distinct
from .formats.files import FormatLike
from .options import DEFAULT_OPTIONS, LEFT_OUT, Options, changed_fields
from .readers import READERS, parts
from .readers.reader import Reader
from .serializer import serializer
from .serializer.formatter import formatter
from .serializer.lines.clock_data import ClockData
from .serializer.lines.lines import Wires
from .serializer.lines.uart import Uart
from .serializer.lines.wiegand import Wiegand
from .serializer.settings import Choice, Preset

_DEFAULT_WIRES = Wires()
_DEFAULT_READER = "714-52"


def _warn_of_unused(block: str, options: Options, *, secured: bool) -> None:
    reasons = ignored(block, options, secured_cards=True)
    if not secured:
        reasons["key"] = f"means nothing without secured=True{LEFT_OUT}"
    warn_ignored(changed_fields(options), reasons)


class UidReader(FrontEnd):
    """Polls for cards and offers each new card's checked UID.

    With `raw_data`, an MFRC522 puts the card's data on its MFOUT pin.
    """

    def __init__(
        self, clock: float, options: Options = DEFAULT_OPTIONS, *, raw_data: bool = False
    ) -> None:
        super().__init__(clock, parts.chip(options, raw_data=raw_data), parts.policy(options))
        _warn_of_unused("uid-reader", options, secured=True)


class Formatter(formatter.Formatter):
    """Turns a UID into a frame, in one of `formats`, with its digits and checks."""

    def __init__(
        self,
        formats: Choice | Sequence[Choice],
        options: Options = DEFAULT_OPTIONS,
        *,
        secured: bool = False,
    ) -> None:
        super().__init__(parts.compiled(formats, options), secured=secured)
        _warn_of_unused("formatter", options, secured=secured)


class Serializer(serializer.Serializer):
    """The formatter and the line drivers of `formats`."""

    def __init__(
        self,
        clock: float,
        formats: Choice | Sequence[Choice],
        options: Options = DEFAULT_OPTIONS,
        *,
        secured: bool = False,
        wires: Wires = _DEFAULT_WIRES,
        timebase: Timebase | None = None,
    ) -> None:
        super().__init__(
            clock,
            parts.compiled(formats, options),
            replace(wires, inverted=options.invert_outputs),
            secured=secured,
            timebase=timebase,
        )
        _warn_of_unused("serializer", options, secured=secured)


class _Request(NamedTuple):
    clock: float
    model: type[Reader]
    table: Sequence[Preset]
    options: Options

    def codes(self, kind: type[Code]) -> list[Code]:
        """The table's line codes of this kind, in the order of their first settings."""
        codes = distinct(
            [setting.line for setting in parts.settings(self.table, self.options)], kind
        )
        if not codes:
            raise ConfigError("no format here uses this block; choose another format or reader")
        return codes

    def card_reader(self) -> CardReader:
        chip = parts.chip(self.options, raw_data=self.model.RAW_DATA)
        return CardReader(self.clock, chip, parts.policy(self.options))


_MAKERS: dict[str, Callable[[_Request], wiring.Component]] = {
    "uid-reader": lambda r: UidReader(r.clock, r.options, raw_data=r.model.RAW_DATA),
    "formatter": lambda r: Formatter(r.table, r.options, secured=r.options.key is not None),
    "wiegand": lambda r: Wiegand(r.clock, r.codes(WiegandCode), inverted=r.options.invert_outputs),
    "clock-data": lambda r: ClockData(
        r.clock, r.codes(ClockDataCode), inverted=r.options.invert_outputs
    ),
    "uart": lambda r: Uart(r.clock, r.codes(SerialCode)[0], inverted=r.options.invert_outputs),
    "dip-decoder": lambda r: DipDecoder(r.clock),
    "serializer": lambda r: Serializer(
        r.clock, r.table, r.options, secured=r.options.key is not None, wires=r.model.WIRES
    ),
    "card-reader": _Request.card_reader,
    "wishbone": lambda r: Wishbone(r.card_reader()),
    "axi-lite": lambda r: AxiLite(r.card_reader()),
}
BLOCKS = tuple(_MAKERS)


def make_block(
    name: str,
    clock: float,
    *,
    reader: str = _DEFAULT_READER,
    format: FormatLike | None = None,
    options: Options = DEFAULT_OPTIONS,
) -> wiring.Component:
    """One of `BLOCKS`, with the formats and timings of `reader`, or of `format` alone.

    An option that the block cannot apply is refused, or else named in an `OptionIgnored` warning.
    """
    model = choose("reader", reader, READERS)
    if model.OSDP:
        raise ConfigError("the osdp reader comes only whole; leave out the block, or the reader")
    name = spelt("block", name, BLOCKS)
    refuse_unusable(name, format, options)
    request = _Request(check_clock(clock), model, model.table(format), model.usable(options))
    # The classes would warn too, but they know nothing of the reader or the format.
    with warnings.catch_warnings(action="ignore", category=OptionIgnored):
        block = _MAKERS[name](request)
    given = ["reader"] * (model is not READERS[_DEFAULT_READER]) + ["format"] * (format is not None)
    reasons = ignored(name, options, secured_cards=model.SECURED_CARDS, format=format)
    warn_ignored(given + changed_fields(options), reasons)
    return block

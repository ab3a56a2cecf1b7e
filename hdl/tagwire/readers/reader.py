"""What all reader models share: the path from a card to its UID."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from amaranth.hdl import Module
from amaranth.lib.wiring import In, Member

from ..cards.chip import Chip, ChipHost
from ..cards.front_end.front_end import FrontEnd
from ..cards.front_end.presence import Presence
from ..common.clock import check_clock
from ..common.errors import warn_ignored
from ..common.spi import forward_pins
from ..common.timers import Timebase
from ..formats.files import FormatLike
from ..options import DEFAULT_OPTIONS, FRONT_ENDS, OPTIONS, Options, changed_fields, idle_fields
from ..options.values import OptionError
from ..serializer.lines.lines import Wires
from ..serializer.settings import Preset, as_setting
from . import parts

PULLED_UP = In(1, init=1)


class Reader(ChipHost):
    """A model is a subclass with a table of settings, a few times, and its own wiring.

    `format` fixes the format, and drops the logic of the table's. `chip` takes the place of the one
    that `options` names. An option that changes nothing is named in an `OptionIgnored` warning.

    Ports:
        beeper: 4 kHz for the sounder's transistor, 0 at rest
        fault: high while the reader chip does not work
    """

    SETTINGS: ClassVar[Sequence[Preset]]
    WIRES: ClassVar[Wires] = Wires()
    REPEAT_PERIOD: ClassVar[float] = 100e-3
    RAW_DATA: ClassVar[bool] = False
    SECURED_CARDS: ClassVar[bool] = False
    EVERY_FAMILY: ClassVar[bool] = False
    OSDP: ClassVar[bool] = False

    def __init__(
        self,
        clock: float,
        format: FormatLike | None = None,
        options: Options = DEFAULT_OPTIONS,
        *,
        chip: Chip | None = None,
    ) -> None:
        self._clock = check_clock(clock)
        self._options = self.usable(options)
        self._settings = self.table(format)
        self._chip = chip or parts.chip(options, raw_data=self.RAW_DATA)
        self._timebase = Timebase(clock)
        super().__init__(dict(self._chip.PINS) | self._set_up())
        idle = idle_fields(options, secured_cards=self.SECURED_CARDS, own_chip=chip is None)
        warn_ignored(changed_fields(options), idle)

    @classmethod
    def table(cls, format: FormatLike | None) -> Sequence[Preset]:
        """The settings that a build holds."""
        return cls.SETTINGS if format is None else [as_setting(format)]

    @property
    def reads_desfire(self) -> bool:
        return self._options.desfire is not None

    @classmethod
    def takes(cls, name: str) -> bool:
        """Whether the option applies to this model."""
        is_a = {"Wiegand": not cls.OSDP, "lecmi-wdt": cls.SECURED_CARDS, "osdp": cls.OSDP}
        return is_a.get(OPTIONS[name].scope.readers, True)

    @classmethod
    def refuse_foreign(cls, names: Iterable[str]) -> None:
        """Refuse those of the options that are for other models."""
        for name in names:
            if not cls.takes(name):
                only = f"only the {OPTIONS[name].scope.readers} type of reader"
                raise OptionError(f"{only} takes ${name}; change $reader, or drop ${name}")

    @classmethod
    def usable(cls, options: Options) -> Options:
        """`options`, with this model's card families, and less a key that it has no use for."""
        idle = idle_fields(options, secured_cards=cls.SECURED_CARDS)  # these only get a warning
        cls.refuse_foreign(name for name in changed_fields(options) if name not in idle)
        if options.desfire and cls.SECURED_CARDS and options.desfire.length > 4:
            raise OptionError(
                f"the lecmi-wdt sends a code of 4 bytes, and $desfire has a length of "
                f"{options.desfire.length}; read the number's low 4 bytes, or change $reader"
            )
        if cls.EVERY_FAMILY and options.cards is None and not options.desfire:
            options = replace(options, cards=FRONT_ENDS[options.front_end])
        return options if cls.SECURED_CARDS else replace(options, key=None)

    def _set_up(self) -> dict[str, Member]:
        """Make the blocks that may refuse the options. Returns the ports beside the chip's."""
        raise NotImplementedError

    def _read_cards(self, m: Module, application: Any = None) -> tuple[FrontEnd, Presence]:
        """Add the front end, and the presence that steers it."""
        m.submodules.timebase = timebase = self._timebase
        m.submodules.front_end = front_end = FrontEnd(
            self._clock, self._chip, parts.policy(self._options), timebase, application=application
        )
        m.submodules.presence = presence = Presence(timebase, self.REPEAT_PERIOD)
        forward_pins(m, front_end.pins, front_end, self)
        m.d.comb += [
            presence.seen.eq(front_end.seen),
            presence.offered.eq(front_end.uid.valid),
            front_end.keep.eq(presence.keep),
            front_end.again.eq(presence.again),
        ]
        return front_end, presence

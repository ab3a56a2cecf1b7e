"""The LECMI-WDT's table and wiring."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Module, Mux, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import Member, Out

from ...cards.front_end.front_end import FrontEnd
from ...common.spi import connect_pins, spi_pins
from ...common.timers import Timebase
from ...controls.inputs import synchronised
from ...flash.record import ReadMode
from ...flash.store import FlashStore
from ...formats.files import FormatLike
from ...serializer.settings import Preset, as_setting
from ..one_way import Core, OneWayReader
from ..reader import PULLED_UP
from .strap_setup import StrapSetup

_FORMATS = (
    "lecmi-wiegand-44",
    "lecmi-wiegand-26",
    "lecmi-wiegand-34",
    "lecmi-clockdata-10",
    "lecmi-clockdata-10-w26",
    "lecmi-clockdata-13",
)


class ReaderLecmi(OneWayReader):
    """The LECMI-WDT.

    Ports:
        data0: Wiegand zeros, or the clock
        data1: Wiegand ones, or the data beside the clock
        fault: high while the reader chip does not work, or a build with a key lacks its read mode
        red_n, green_n: low lights the LED
        format_strap_n: low at reset to choose the format by counting beeps
        read_strap_n: low at reset to choose the read mode by counting beeps
        led_red, led_green: 1 is lit
        led_blue: lit during a frame and during set-up
        flash_sck, flash_mosi, flash_miso, flash_cs_n: SPI to the flash that keeps the settings
    """

    # The index is the set-up's beep count minus one. Each format comes plain, then byte-reversed.
    SETTINGS = tuple(
        replace(as_setting(name), reverse=reverse) for name in _FORMATS for reverse in (False, True)
    )
    SECURED_CARDS = True
    EVERY_FAMILY = True

    @classmethod
    def table(cls, format: FormatLike | None) -> Sequence[Preset]:
        """List each setting twice: for the ID's lower four bytes, then for its upper four."""
        return [replace(s, upper=upper) for s in super().table(format) for upper in (False, True)]

    def _own_ports(self, at_rest: Member) -> dict[str, Member]:
        return (
            dict.fromkeys(("red_n", "green_n", "format_strap_n", "read_strap_n"), PULLED_UP)
            | dict.fromkeys(("led_red", "led_green", "led_blue"), Out(1))
            | spi_pins("flash")
        )

    def _wire(self, m: Module, core: Core, timebase: Timebase) -> None:
        keyed, desfire = self._options.key is not None, self._options.desfire is not None
        fixed = desfire or self._options.read_mode is not None
        read_modes = 0 if fixed else len(ReadMode) if keyed else 1
        store = FlashStore(self._clock, timebase, fail_closed=keyed and not fixed)
        m.submodules.setup = setup = StrapSetup(timebase, read_modes=read_modes)
        if desfire:
            self._share_the_flash(m, store, core.front_end)
        else:
            m.submodules.store = store
            connect_pins(m, store.bus, self, "flash")
        wiring.connect(m, setup.save, store.save)

        choices = store.choices
        only_secured = choices.read_mode == ReadMode.SECURED_ONLY
        may_read = setup.done & (store.known | store.overdue)
        if keyed and not fixed:
            # The flash may hold "secured cards only", so no default can stand in for it.
            may_read = setup.done & store.known
            core.faults.append(store.overdue & ~store.known)
            m.d.comb += [
                setup.locked.eq(~store.known),
                core.front_end.want_secured.eq(choices.read_mode != ReadMode.UID),
                core.front_end.only_secured.eq(only_secured),
            ]
        elif not fixed:
            may_read &= ~only_secured  # Without a key, that mode can read no card.

        m.d.comb += [
            setup.format_strap_n.eq(synchronised(m, self.format_strap_n)),
            setup.read_strap_n.eq(synchronised(m, self.read_strap_n)),
            setup.choices.eq(choices),
            setup.saved.eq(store.saved),
            core.serializer.select.eq(Cat(choices.upper, choices.format)),
            core.beeper.hold.eq(setup.beep),
            core.front_end.field.eq(may_read),
        ]
        m.d.sync += [
            self.led_red.eq(~synchronised(m, self.red_n)),
            self.led_green.eq(~synchronised(m, self.green_n)),
            self.led_blue.eq(setup.active | core.serializer.sending),
        ]

    def _share_the_flash(self, m: Module, store: FlashStore, front_end: FrontEnd) -> None:
        """The front end counts the start first, while the store waits in reset."""
        m.submodules.store = ResetInserter(~front_end.ready)(store)
        m.d.comb += store.bus.miso.eq(self.flash_miso)
        for name in "sck", "mosi", "cs_n":
            counting, storing = getattr(front_end, f"flash_{name}"), getattr(store.bus, name)
            m.d.comb += getattr(self, f"flash_{name}").eq(Mux(front_end.ready, storing, counting))

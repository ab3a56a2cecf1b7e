"""The OSDP reader."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from ..common.errors import ConfigError
from ..common.spi import connect_pins, spi_pins
from ..common.streams import pass_on
from ..formats.codes import WiegandCode
from ..options import BAUDS, KEYS, OSDP_OPTIONS, Options
from ..osdp.card_queue import CARD_BYTES
from ..osdp.peripheral import PeripheralDevice
from ..osdp.profile import Profile, within_reach
from ..serializer.formatter.formatter import Formatter
from ..serializer.formatter.rom import StepRom
from ..serializer.formatter.steps import Sink
from ..serializer.settings import as_setting
from . import parts
from .reader import PULLED_UP, Reader


class OsdpReader(Reader):
    """A reader for an OSDP panel.

    Ports:
        rs485_rx: the transceiver's receiver output; what comes while the reader drives is ignored
        rs485_tx: its driver input, high at rest
        rs485_de: its driver enable; 1 drives the line
        tamper: 1 while the housing is open; tie to 0 if unused
        install_n: low for 5 s from reset erases the stored settings and key; tie to 1 if unused
        led_red, led_green: 1 is lit
        fault: high while the reader chip or the flash does not work
        flash_sck, flash_mosi, flash_miso, flash_cs_n: SPI to the flash that keeps the settings
    """

    SETTINGS = (as_setting("wiegand-56-raw"),)
    OSDP = True

    @classmethod
    def usable(cls, options: Options) -> Options:
        if options.key is not None:
            raise ConfigError("the osdp reader reads no secured cards; its own key is osdp_key")
        return super().usable(options)

    def _set_up(self) -> dict[str, Member]:
        rom = parts.compiled(self._settings, self._options)
        self._peripheral = PeripheralDevice(self._clock, self._profile(rom), self._timebase)
        self._formatter = Formatter(rom, secured=False)
        return (
            {"rs485_rx": PULLED_UP, "rs485_tx": Out(1, init=1), "rs485_de": Out(1)}
            | {"tamper": In(1), "install_n": PULLED_UP}
            | dict.fromkeys(("led_red", "led_green", "beeper", "fault"), Out(1))
            | spi_pins("flash")
        )

    def _profile(self, rom: StepRom) -> Profile:
        options, format = self._options, rom.settings[0].format
        assert format is not None
        lengths = [sum(step.symbols for step in steps) for steps in rom.programs]
        bits, short_bits = lengths[0], lengths[-1]
        if not isinstance(format.line, WiegandCode) or max(lengths) > 8 * CARD_BYTES:
            raise ConfigError(
                f"the osdp reader sends Wiegand formats of up to {8 * CARD_BYTES} bits, and "
                f"{format.name} is none; choose one such as wiegand-26"
            )
        if short_bits != bits and (bits % 8 or short_bits % 8):
            raise ConfigError(
                f"{format.name} has frames of {short_bits} and {bits} bits; for the osdp reader, "
                "give them one length, or make both whole bytes"
            )
        bauds = within_reach(BAUDS, self._clock)
        if options.baud not in bauds:
            raise ConfigError(
                f"a clock of {self._clock / 1e6:g} MHz cannot time {options.baud} baud; "
                f"use a faster clock, or choose one of {', '.join(map(str, bauds))}"
            )
        return Profile(
            key=options.osdp_key,
            bauds=bauds,
            credentials=parts.policy(options).credentials,
            card_bits=bits,
            short_card_bits=None if short_bits == bits else short_bits,
            has_parity=rom.uses(Sink.FOLD),
            **parts.picked(options, (name for name in OSDP_OPTIONS if name not in KEYS)),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        formatter, peripheral = self._formatter, self._peripheral
        front_end, presence = self._read_cards(m, getattr(peripheral, "cards", None))
        m.submodules.formatter, m.submodules.peripheral = formatter, peripheral
        pass_on(m, front_end.uid, formatter.uid)
        wiring.connect(m, formatter.symbols, peripheral.symbols)
        connect_pins(m, peripheral.flash, self, "flash")
        free = formatter.uid.ready & peripheral.symbols.ready
        m.d.comb += [
            presence.starting.eq(formatter.symbols.valid),
            presence.free.eq(free),
            presence.nearly_free.eq(free),
            peripheral.chip_fault.eq(front_end.fault),
            peripheral.rx.eq(self.rs485_rx),
            peripheral.tamper.eq(self.tamper),
            peripheral.install_n.eq(self.install_n),
            self.rs485_tx.eq(peripheral.tx),
            self.rs485_de.eq(peripheral.de),
            self.led_red.eq(peripheral.red),
            self.led_green.eq(peripheral.green),
            self.beeper.eq(peripheral.tone),
        ]
        m.d.sync += self.fault.eq(front_end.fault | peripheral.fault)
        return m

"""The top level: a reader, its pads and a power-on reset."""

from collections.abc import Callable, Container, Iterator, Mapping

from amaranth import ClockDomain, Const, Elaboratable, Module, Signal, Value
from amaranth.lib import io, wiring

from tagwire import ConfigError

from .pins import FLASH_HOLD_N, FLASH_WP_N, USB_UART_TX, Pin

_RESET_CYCLES = 3
_CHIP_PORTS = ("rc522_", "pn5180_")


def port_bits(reader: wiring.Component) -> Iterator[tuple[str, str, Value]]:
    """Each bit's name in a pin map, its direction as "i" or "o", and the bit."""
    for name, member in reader.signature.members.items():
        port = Value.cast(getattr(reader, name))
        for index, bit in enumerate(port):
            direction = "i" if member.flow == wiring.In else "o"
            yield name if len(port) == 1 else f"{name}[{index}]", direction, bit


def check_pins(reader: wiring.Component, pins: Container[str]) -> None:
    for name in reader.signature.members:
        if name.startswith(_CHIP_PORTS) and name not in pins:
            raise ConfigError(f"{name} has no pin; give the pin map of the reader's front end")
        if name.startswith("flash_") and name not in pins and getattr(reader, "reads_desfire", 0):
            raise ConfigError(
                f"{name} has no pin, and a DESFire reader needs an SPI flash; "
                "add its pins, as pin_map does with desfire=True"
            )


def attach(m: Module, name: str, pad: io.PortLike, direction: str, value: Value) -> None:
    m.submodules[name] = buffer = io.Buffer(direction, pad)
    m.d.comb += value.eq(buffer.i) if direction == "i" else buffer.o.eq(value)


class Top(Elaboratable):
    """Joins `reader` to `pins`. `pad(pin, direction)` supplies the I/O port of each.

    A port without a pin is left off: an output goes nowhere, and an input keeps its init value.
    """

    def __init__(
        self,
        reader: wiring.Component,
        pins: Mapping[str, Pin],
        pad: Callable[[Pin, str], io.PortLike],
    ) -> None:
        check_pins(reader, pins)
        self._reader = reader
        self._pins = pins
        self._pad = pad

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.reader = reader = self._reader
        m.domains.sync = sync = ClockDomain()

        def wire(pin: Pin, direction: str, value: Value) -> None:
            pad = self._pad(pin, direction)
            attach(m, f"pin_{pin.number}", ~pad if pin.inverted else pad, direction, value)

        # The platform's own reset waits 15 µs for the block RAMs, at the cost of a counter.
        # The core reads its ROM sooner, but stays at the first words until that is awake.
        started = Signal(_RESET_CYCLES, reset_less=True)
        m.d.sync += started.eq(started << 1 | 1)
        m.d.comb += sync.rst.eq(~started[-1])

        wire(self._pins["clk"], "i", sync.clk)
        for name, direction, bit in port_bits(reader):
            if pin := self._pins.get(name):
                wire(pin, direction, bit)

        if hasattr(reader, "serial"):
            wire(USB_UART_TX, "o", reader.serial)
        if "flash_cs_n" in self._pins:
            # Left floating, these could protect the flash or pause a transfer.
            wire(FLASH_WP_N, "o", Const(1))
            wire(FLASH_HOLD_N, "o", Const(1))
        return m

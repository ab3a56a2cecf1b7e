"""A reader on any Amaranth platform, from a map of its pins."""

from collections.abc import Mapping
from typing import Any

from amaranth import Elaboratable, Module
from amaranth.build import Attrs, Pins, Platform, Resource, ResourceError
from amaranth.lib import io, wiring
from amaranth.vendor import GowinPlatform, LatticePlatform, SiliconBluePlatform, XilinxPlatform

from tagwire import ConfigError, Format, Options, make_reader

from .top import attach, check_pins, port_bits

Site = str | tuple[str, int] | tuple[str, int, str]
"""A pin of the package ("112") or of a connector ("pmod_0:1"), after "~" if it inverts; or one of
the platform's resources, such as ("led", 0) or ("uart", 0, "tx")."""

Attributes = Mapping[str, str | int]

# Each vendor's words for 3.3 V logic, and for a pull-up.
_ATTRIBUTES: Mapping[type, tuple[Attributes, Attributes]] = {
    SiliconBluePlatform: ({"IO_STANDARD": "SB_LVCMOS"}, {"PULLUP": 1}),
    LatticePlatform: ({"IO_TYPE": "LVCMOS33"}, {"PULLMODE": "UP"}),
    XilinxPlatform: ({"IOSTANDARD": "LVCMOS33"}, {"PULLUP": "TRUE"}),
    GowinPlatform: ({"IO_TYPE": "LVCMOS33"}, {"PULL_MODE": "UP"}),
}


def _check_osdp_pins(reader: wiring.Component, pins: Mapping[str, Site]) -> None:
    """Without its flash that reader cannot know its key, and would never answer."""
    ports = reader.signature.members
    for name in ports if "rs485_rx" in ports else ():
        if name.startswith(("rs485_rx", "rs485_tx", "flash_")) and name not in pins:
            raise ConfigError(f"{name} has no pin; the osdp reader needs its line and an SPI flash")


class OnBoard(Elaboratable):
    """The top level of a reader on `platform`, clocked by that platform's default clock.

    `pins` gives a site to ports, to bits such as "dip_n[0]", and to "serial", the mirror of serial
    frames. The chip's wires need one, and so do the OSDP reader's line and flash, and a DESFire
    reader's flash; any other port may be left off. `attributes` and `pull_up` replace the vendor's
    attributes for a 3.3 V pin, and what an input adds to those.
    """

    def __init__(
        self,
        platform: Platform,
        pins: Mapping[str, Site],
        model: str = "714-52",
        format: Format | str | None = None,
        options: Options | None = None,
        *,
        attributes: Attributes | None = None,
        pull_up: Attributes | None = None,
    ) -> None:
        if platform.default_clk is None:
            raise ConfigError("this platform has no default clock; set its default_clk")
        self.platform = platform
        self.reader = make_reader(
            model, platform.default_clk_frequency, format, options or Options()
        )
        check_pins(self.reader, pins)
        _check_osdp_pins(self.reader, pins)
        bits = {name: (way, bit) for name, way, bit in port_bits(self.reader)}
        if hasattr(self.reader, "serial"):
            bits["serial"] = ("o", self.reader.serial)

        known = next(
            (it for kind, it in _ATTRIBUTES.items() if isinstance(platform, kind)), ({}, {})
        )
        plain = known[0] if attributes is None else attributes
        self._attributes = {
            "o": plain,
            "i": {**plain, **(known[1] if pull_up is None else pull_up)},
        }
        self._resources: dict[tuple[str, int], Any] = {}
        self._wires = []
        for number, (name, site) in enumerate(pins.items()):
            if name not in bits:
                raise ConfigError(
                    f"the {model} has no port {name!r}; choose from {', '.join(bits)}"
                )
            direction, bit = bits[name]
            try:
                self._wires.append((self._pad(number, site, direction), direction, bit))
            except (ResourceError, NameError, AttributeError) as error:
                raise ConfigError(f"{name} cannot be on {site!r}: {error}") from None

    def _pad(self, number: int, site: Site, direction: str) -> io.PortLike:
        if isinstance(site, str):
            wire = Pins(site.removeprefix("~"), dir=direction, invert=site.startswith("~"))
            attrs = Attrs(**self._attributes[direction])
            self.platform.add_resources([Resource("tagwire", number, wire, attrs)])
            return self.platform.request("tagwire", number, dir="-")
        name, index, *part = site
        if (name, index) not in self._resources or not part:
            self._resources[name, index] = self.platform.request(name, index, dir="-")
        pad = self._resources[name, index]
        pad = getattr(pad, part[0]) if part else pad
        if pad.direction not in (io.Direction(direction), io.Direction.Bidir):
            raise ResourceError("that wire goes the other way")
        return pad

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.reader = self.reader
        for number, (pad, direction, bit) in enumerate(self._wires):
            attach(m, f"pin_{number}", pad, direction, bit)
        return m

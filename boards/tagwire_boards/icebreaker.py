"""A reader on the iCEBreaker, as a netlist and its constraints."""

from collections.abc import Mapping

from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io, wiring
from amaranth_boards.icebreaker import ICEBreakerPlatform

from .pins import Pin
from .top import Top


def prepare(reader: wiring.Component, pins: Mapping[str, Pin]) -> tuple[str, str]:
    """Return the RTLIL of the module `top`, and its PCF."""
    platform = ICEBreakerPlatform()

    def pad(pin: Pin, direction: str) -> io.PortLike:
        if pin == pins["clk"]:
            return platform.request(platform.default_clk, dir="-")
        attrs = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(direction == "i" and pin.pull_up))
        wire = Pins(str(pin.number), dir=direction)
        platform.add_resources([Resource("pin", pin.number, wire, attrs)])
        return platform.request("pin", pin.number, dir="-")

    # Source paths would make the result depend on where Tagwire is installed.
    plan = platform.prepare(Top(reader, pins, pad), "top", emit_src=False)
    return plan.files["top.il"], plan.files["top.pcf"]

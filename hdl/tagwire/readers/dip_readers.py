"""The 714-52 and the 717-53, which are set by six DIP switches."""

from collections.abc import Mapping

from amaranth.hdl import Module, Mux
from amaranth.lib.wiring import In, Member, Out

from ..common.timers import Timebase
from ..controls.dip_decoder import DipDecoder
from ..controls.inputs import synchronised
from ..serializer.lines.lines import Wires
from ..serializer.settings import INHIBIT, UNUSED, Choice, Preset, as_setting
from .one_way import Core, OneWayReader
from .reader import PULLED_UP

# The keys are SW1 to SW4, with SW1 as the most significant bit and 1 for ON.
_717_53: dict[int, Choice] = {
    0b1111: INHIBIT,
    0b1110: "rs232-24",
    0b1101: "rs232-32",
    0b1100: "rs232-56",
    0b1000: "genscan-32",
    0b0111: "magstripe-fast-40",
    0b0110: "magstripe-24",
    0b0101: "magstripe-32",
    0b0100: "magstripe-40",
    0b0011: "clockdata-56",
    0b0010: "wiegand-26",
    0b0001: "wiegand-34",
    0b0000: "wiegand-44",
}
_714_52 = _717_53 | {0b1010: "wiegand-34-odd", 0b1001: "wiegand-66"}


def _table(choices: Mapping[int, Choice]) -> list[Preset]:
    return [as_setting(choices.get(switches, UNUSED)) for switches in range(16)]


class DipReader(OneWayReader):
    """The wiring of both models.

    Ports:
        data0: Wiegand zeros, the clock, or serial data
        data1: Wiegand ones, or the data beside the clock
        dip_n: the switches; bit 0 is SW1, and 0 is ON
        red_n, yellow_n, green_n: low lights the LED; with SW5 OFF, `green_n` picks green or red
        beep_n: low sounds the beeper
        rs232_tx: serial data, inverted: 0 at rest
        led_red, led_yellow, led_green: 1 is lit
    """

    def _own_ports(self, at_rest: Member) -> dict[str, Member]:
        return (
            {"dip_n": In(6, init=0b111111)}
            | dict.fromkeys(("red_n", "yellow_n", "green_n", "beep_n"), PULLED_UP)
            | {"present_n": at_rest}
            | dict.fromkeys(("rs232_tx", "led_red", "led_yellow", "led_green"), Out(1))
        )

    def _wire(self, m: Module, core: Core, timebase: Timebase) -> None:
        m.submodules.switches = switches = DipDecoder(self._clock, timebase=timebase)
        red, yellow, green, beep = (
            ~synchronised(m, pin) for pin in (self.red_n, self.yellow_n, self.green_n, self.beep_n)
        )
        inhibit = self._select(m, core, switches.select)
        m.d.comb += [
            switches.dip_n.eq(self.dip_n),
            core.front_end.field.eq(~inhibit),
            core.presence.continuous.eq(switches.continuous),
            core.beeper.hold.eq(beep),
            self.present_n.eq(core.serializer.present_n),
        ]
        m.d.sync += [
            self.rs232_tx.eq(~core.serializer.serial),
            self.led_red.eq(Mux(switches.separate_leds, red, ~green)),
            self.led_yellow.eq(switches.separate_leds & yellow),
            self.led_green.eq(green),
        ]


class Reader714(DipReader):
    """The 714-52, also sold as Premium.

    Ports:
        present_n: low during a mag-stripe, Gen-Scan or basic clock/data frame
    """

    SETTINGS = _table(_714_52)
    WIRES = Wires(present_for_all=False)


class Reader717(DipReader):
    """The 717-53.

    Ports:
        present_n: low during every frame
    """

    SETTINGS = _table(_717_53)
    REPEAT_PERIOD = 80e-3

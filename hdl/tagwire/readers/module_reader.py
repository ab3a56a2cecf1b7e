"""The 713-52, a module that is set by four SELECT pins."""

from dataclasses import replace

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib.wiring import In, Member

from ..common.lookup import lookup
from ..common.reset import in_reset
from ..common.timers import Timebase
from ..controls.inputs import Debouncer, synchronised
from ..serializer.lines.lines import Wires
from ..serializer.settings import INHIBIT, Preset, as_setting
from .one_way import Core, OneWayReader
from .reader import PULLED_UP


def _first_four(format: str) -> Preset:
    return replace(as_setting(format), uid_bytes=4)


class Reader713(OneWayReader):
    """The 713-52. Its RAW DATA pin is the MFRC522's MFOUT.

    Ports:
        data0: Wiegand zeros, or the clock
        data1: Wiegand ones, the data beside the clock, or serial data
        select: the setting; bit 0 is SELECT1, and an open pin is 1
        invert_n: a strap; low inverts `data0`, `data1` and `present_n`
        shutdown: high powers the reader chip down
        present_n: DETECT: low during every frame
    """

    SETTINGS = (
        INHIBIT,
        _first_four("rs232-24"),
        _first_four("rs232-32"),
        _first_four("rs232-40"),
        replace(_first_four("rs232-40"), continuous=True),  # Tune
        as_setting("rs232-56"),
        as_setting("wiegand-34"),
        as_setting("wiegand-44"),
        _first_four("magstripe-fast-40"),
        _first_four("magstripe-24"),
        _first_four("magstripe-32"),
        _first_four("magstripe-40"),
        as_setting("magstripe-56"),
        _first_four("wiegand-26"),
        _first_four("wiegand-34"),
        _first_four("wiegand-44"),
    )
    WIRES = Wires(serial_on_data1=True)
    BEEP = 60e-3
    RAW_DATA = True

    def _own_ports(self, at_rest: Member) -> dict[str, Member]:
        return {
            "select": In(4, init=0b1111),
            "invert_n": PULLED_UP,
            "shutdown": In(1),
            "present_n": at_rest,
        }

    def _wire(self, m: Module, core: Core, timebase: Timebase) -> None:
        m.submodules.straps = straps = Debouncer(5, timebase)
        invert_n = synchronised(m, self.invert_n)
        select, steady_invert_n = straps.steady[:4], straps.steady[4]
        inhibit = self._select(m, core, select)
        m.d.comb += [
            straps.raw.eq(Cat(synchronised(m, self.select), invert_n)),
            core.front_end.field.eq(~inhibit),
            core.front_end.power.eq(~synchronised(m, self.shutdown)),
            core.presence.continuous.eq(lookup(select, [s.continuous for s in self._settings])),
            # The idle level must be right at once, so use the raw strap until it is debounced.
            core.serializer.invert.eq(~Mux(straps.known, steady_invert_n, invert_n)),
            self.present_n.eq(core.serializer.present_n),
        ]
        # At the first edge of the clock, the synchroniser does not yet hold the strap.
        in_reset(core.serializer.invert, ~self.invert_n)

"""The timing of every line code, written down independently of the gateware's."""

from collections.abc import Mapping

from .clockdata import ClockData
from .frame import LineCode
from .serial import Serial
from .wiegand import Wiegand

LINE_CODES: Mapping[str, LineCode] = {
    "wiegand": Wiegand(pulse=100e-6, period=2e-3),
    "lecmi-wiegand": Wiegand(pulse=50e-6, period=1e-3),
    "magstripe": ClockData(period=2e-3, clock_low=1e-3, setup=100e-6, hold=5e-6),
    "magstripe-fast": ClockData(period=200e-6, clock_low=100e-6, setup=10e-6, hold=5e-6),
    "clockdata": ClockData(period=1e-3, clock_low=500e-6, setup=50e-6, hold=5e-6, low_means="0"),
    "genscan": ClockData(period=1.5e-3, clock_low=500e-6, setup=500e-6, hold=None),
    "lecmi-clockdata": ClockData(period=1e-3, clock_low=1e-3 / 3, setup=1e-3 / 6, hold=8e-6),
    "serial": Serial(baud=9600),
}

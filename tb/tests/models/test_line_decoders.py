"""Each line code reads a good frame, and refuses each kind of bad one. Times are microseconds."""

import pytest

from tagwire_tb.monitors import LINE_CODES, LineError, Pulse, Wiegand


def decode(code, data0, data1):
    wires = ([Pulse(start * 1e-6, end * 1e-6) for start, end in wire] for wire in (data0, data1))
    return LINE_CODES.get(code, code).decode(*wires)


def clocks(period, low):
    return [(1000 + period * n, 1000 + period * n + low) for n in range(3)]


def bits(*edges):
    return [(start * 1e6 / 9600, end * 1e6 / 9600) for start, end in edges]


GOOD = [
    ("wiegand", [(0, 100)], [(2039, 2135), (4000, 4100)], "011"),
    ("lecmi-wiegand", [(1000, 1052)], [(0, 48)], "10"),
    (Wiegand(20e-6, 200e-6), [(0, 20), (200, 220)], [], "00"),
    ("magstripe", clocks(2000, 1000), [(900, 4005)], "110"),
    ("magstripe-fast", clocks(200, 100), [(990, 1190), (1390, 1505)], "101"),
    ("clockdata", clocks(1000, 500), [(1950, 2950)], "101"),
    ("genscan", clocks(1500, 500), [(500, 1500), (2000, 3000)], "110"),
    ("lecmi-clockdata", clocks(1000, 333), [(2833, 3341)], "001"),
    ("serial", bits((0, 2), (3, 9), (10, 11), (13, 19)), [], "0000001000000011"),
]

BAD = [
    ("wiegand", [(0, 101)], [], "wider than the 100 us"),
    ("wiegand", [(0, 94)], [], "pulse is 94"),
    ("wiegand", [(0, 100)], [(2041, 2141)], "period is 2041"),
    ("wiegand", [(0, 100)], [(50, 150)], "together"),
    ("magstripe", clocks(1950, 1000), [], "period is 1950"),
    ("magstripe", clocks(2000, 1060), [], "clock pulse is 1060"),
    ("magstripe", clocks(2000, 1000), [(906, 2100)], "set-up is 94"),
    ("magstripe", clocks(2000, 1000), [(900, 2004)], "hold is 4"),
    ("magstripe", clocks(2000, 1000), [(900, 2950)], "set-up is too short"),
    ("magstripe", clocks(2000, 1000), [(1200, 1201)], "no falling clock"),
    ("magstripe", [], [(0, 100)], "without a clock"),
    ("genscan", clocks(1500, 500), [(500, 1600)], "return high"),
    ("genscan", clocks(1500, 500), [(500, 3000)], "return high"),
    ("lecmi-clockdata", clocks(1000, 333), [(833, 1340)], "hold is 7"),
    ("serial", bits((0, 10)), [], "stop bit"),
    ("serial", bits((0, 9.2)), [], "way to bit 9"),
    ("serial", bits((0, 9), (11, 12)), [], "the byte is"),
    ("serial", bits((0, 1), (5, 5.01)), [], "shorter than a bit"),
    ("serial", bits((0, 1)), bits((3, 4)), "data1 must rest"),
]


@pytest.mark.parametrize(("code", "data0", "data1", "expected"), GOOD)
def test_good_frames(code, data0, data1, expected):
    assert decode(code, data0, data1).bits == expected


@pytest.mark.parametrize(("code", "data0", "data1", "complaint"), BAD)
def test_bad_frames(code, data0, data1, complaint):
    with pytest.raises(LineError, match=complaint):
        decode(code, data0, data1)

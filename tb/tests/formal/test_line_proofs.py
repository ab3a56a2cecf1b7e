"""The drivers equal, cycle for cycle and for ever, a reference that counts each bit's age.

That gives exact widths and periods, and that each bit taken is sent once. The cycle counts are
written out here, not taken from the gateware. Covers use short bits, to stay within reach.
"""

import pytest
from amaranth.hdl import Array, Const, Mux, Signal
from prover import Proof

from tagwire import ClockData, Uart, Wiegand
from tagwire.formats import (
    BASIC_CLOCK_DATA,
    FAST_MAGSTRIPE,
    GENSCAN,
    LECMI_CLOCK_DATA,
    LECMI_WIEGAND,
    MAGSTRIPE,
    WIEGAND,
    ClockDataCode,
    SerialCode,
    WiegandCode,
)


def bit_reference(proof, driver, timings, unit):
    """Returns whether a bit is on its way, its value, and which phase it should be in."""
    m, bits = proof.m, driver.bits
    select = getattr(driver, "select", Const(0, 0))
    edges = [Array(sum(t[:n]) for t in timings)[select] for n in range(len(timings[0]) + 1)]
    busy, bit, age = Signal(), Signal(), Signal(range(max(map(sum, timings))))
    ready = ~busy | (age == edges[-1] - 1)
    m.d.sync += age.eq(age + 1)
    with m.If(ready):
        m.d.sync += [busy.eq(bits.valid), bit.eq(bits.payload), age.eq(0)]

    proof.assume(select < len(timings), ~busy | (select == proof.past(select)))
    proof.check(bits.ready == ready, driver.busy == busy)

    # Invariants, which tie the driver's counters to the age.
    phase = sum(age >= edge for edge in edges[:-1]) * busy
    proof.check(proof.inside("timer.phase") == phase)
    within_unit = 0 if unit == 1 else unit - 2 - proof.inside("timer.divider.count")
    with m.If(busy):
        elapsed = proof.inside("timer.count") * unit + within_unit
        proof.check(age < edges[-1], age == Array([0, *edges])[phase] + elapsed)
        proof.check(within_unit >= 0, within_unit < unit, proof.inside("timer.bit") == bit)

    proof.cover(busy & ready & bits.valid & (bit != bits.payload), proof.past(busy) & ~busy)
    return select, bit, phase


def wiegand(clock, codes, timings, unit):
    driver = Wiegand(clock, codes)
    proof = Proof(driver)
    _, bit, phase = bit_reference(proof, driver, timings, unit)
    proof.check(
        driver.data0 | driver.data1,
        driver.data0 == ~proof.past((phase == 1) & ~bit),
        driver.data1 == ~proof.past((phase == 1) & bit),
    )
    proof.cover(~driver.data0, ~driver.data1)
    return proof


def clock_data(clock, codes, timings, unit):
    driver = ClockData(clock, codes)
    proof = Proof(driver)
    select, bit, phase = bit_reference(proof, driver, timings, unit)
    level = Mux(Array(code.one_is_low for code in codes)[select], ~bit, bit)
    released = (phase == 0) | (phase == 3) & Array(c.data_returns_high for c in codes)[select]
    proof.check(
        driver.data0 == ~proof.past(phase == 2),
        driver.data1 == proof.past(released | level, init=1),
    )
    proof.cover(~driver.data0 & driver.data1, ~driver.data0 & ~driver.data1)
    return proof


def uart(clock, baud, bit_cycles):
    driver = Uart(clock, SerialCode(baud))
    proof, source = Proof(driver), driver.bytes
    m = proof.m
    busy, byte, place, age = Signal(), Signal(8), Signal(4), Signal(range(bit_cycles))
    bit_ends = age == bit_cycles - 1
    m.d.sync += [age.eq(Mux(bit_ends, 0, age + 1)), place.eq(place + bit_ends)]
    with m.If(~busy | bit_ends & (place == 9)):
        m.d.sync += [busy.eq(source.valid), byte.eq(source.payload), place.eq(0), age.eq(0)]

    proof.assume(proof.steady(source))
    level = ~busy | (0x200 | byte << 1).bit_select(place, 1)
    proof.check(
        driver.tx == proof.past(level, init=1),
        driver.busy == busy,
        source.ready == busy & bit_ends & (place == 8),
    )
    with m.If(busy):
        proof.check(place <= 9, age < bit_cycles, proof.inside("position") == (place - 1)[:4])
        proof.check(proof.inside("divider.count") == bit_cycles - 2 - age)
        proof.check((place == 9) | source.valid & (source.payload == byte))
    proof.cover(busy & bit_ends & (place == 9) & source.valid & (byte == 0xA5))
    return proof


CLOCK_DATA = [MAGSTRIPE, FAST_MAGSTRIPE, BASIC_CLOCK_DATA, GENSCAN]
REAL = {
    "wiegand-12": lambda: wiegand(12e6, [WIEGAND], [(1200, 22800)], unit=1200),
    "wiegand-13.56": lambda: wiegand(
        13.56e6, [WIEGAND, LECMI_WIEGAND], [(1356, 25764), (678, 12882)], unit=678
    ),
    "clock-data-12": lambda: clock_data(
        12e6,
        CLOCK_DATA,
        [(1200, 12000, 10800), (120, 1200, 1080), (600, 6000, 5400), (6000, 6000, 6000)],
        unit=120,
    ),
    "lecmi-clock-data-1": lambda: clock_data(1e6, [LECMI_CLOCK_DATA], [(167, 333, 500)], unit=1),
    "uart-12": lambda: uart(12e6, 9600, bit_cycles=1250),
}
SHORT = {
    "wiegand": lambda: wiegand(1e6, [WiegandCode(8e-6, 2e-6)], [(2, 6)], unit=2),
    "clock-data": lambda: clock_data(1e6, [ClockDataCode(9e-6, 2e-6, 3e-6)], [(2, 3, 4)], unit=1),
    "uart": lambda: uart(1e6, 500_000, bit_cycles=2),
}


@pytest.mark.parametrize("name", REAL)
def test_driver_is_exact(name, tmp_path):
    assert REAL[name]().run(tmp_path, "prove", 4) == "PASS"


@pytest.mark.parametrize("name", SHORT)
def test_driver_proof_is_not_vacuous(name, tmp_path):
    assert SHORT[name]().run(tmp_path, "cover", 30) == "PASS"


def test_a_pulse_one_cycle_too_long_is_caught(tmp_path):
    proof = wiegand(1e6, [WiegandCode(8e-6, 3e-6)], [(2, 6)], unit=1)
    assert proof.run(tmp_path, "prove", 8) == "FAIL"

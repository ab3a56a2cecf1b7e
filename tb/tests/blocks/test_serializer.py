# amaranth: UnusedElaboratable=no
"""The serializer alone: a UID in, wires out."""

import os
import random
from dataclasses import replace
from functools import cache

import cocotb
import pytest
from block_ports import reset, send_uid

from tagwire import FORMATS, ConfigError, Format, Serializer
from tagwire.formats import SERIAL, Decimal, Hex, Id, Odd, Text, WiegandCode
from tagwire_tb import golden
from tagwire_tb.monitors import LINE_CODES, LineMonitor, Wiegand, Wire
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

NAMES = list(golden.FORMATS)
# Icarus is slow, so it gets one short frame per line code. Wiegand, with its long rest, is last.
LINES = {format.line: FORMATS[name].line for name, format in golden.FORMATS.items()}
SHORT = sorted(LINES, key=lambda line: "wiegand" in line)


def test_every_format_reaches_the_wires(simulate):
    simulate(Design.from_component(Serializer(1e6, NAMES), 1e6), tests="every_format|invert")


def test_every_line_code_under_icarus(simulate):
    formats = [
        Format(line, LINES[line], [Hex(1, [Id(4)]) if line == "serial" else Id(4)])
        for line in SHORT
    ]
    simulate(Design.from_component(Serializer(1e6, formats), 1e6), "icarus", tests="every_line")


def slow_serial(cycles):
    """A conversion in mid-frame."""
    fields = [Decimal(3, [Id(8, lsb=16)]), Text(","), Decimal(5, [Id(16)])]
    return cycles * 9600, Format("serial", SERIAL, fields)


def slow_wiegand(cycles):
    """A long parity sum in mid-frame."""
    code = WiegandCode(period=cycles * 1e-6, pulse=20e-6)
    return 1e6, Format("wiegand", code, [Id(1), Odd(3, 58), Id(56)])


@pytest.mark.parametrize("case", [slow_serial, slow_wiegand])
def test_the_tightest_pace_that_is_accepted_stretches_no_bit(simulate, case):
    @cache
    def serializer(cycles):
        try:
            return Serializer(*case(cycles))
        except ConfigError:
            return None

    cycles = next(filter(serializer, range(105, 2000)))
    assert cycles > 105, "the format is too quick to meet the pace check"
    design = Design.from_component(serializer(cycles), case(cycles)[0])
    simulate(replace(design, env={"CYCLES": str(cycles)}), "icarus", tests=case.__name__)


async def check_frames(dut, cases):
    """Offer each UID as soon as it is taken. `cases` holds (select, UID, line code, bits)."""
    rng, codes = random.Random(0), iter(code for _, _, code, _ in cases)

    async def feed():
        for select, uid, _, _ in cases:
            if len(cases) > 1:
                dut.select.value = select
            await send_uid(dut, uid, rng)

    await reset(dut)
    monitor = LineMonitor([dut.data0, dut.data1], lambda: [next(codes)])
    present, serial = Wire(dut.present_n), Wire(dut.serial)
    cocotb.start_soon(feed())
    for _, uid, code, bits in cases:
        frame = await monitor.read(timeout=max(monitor.free_at - now(), 0) + 6e-3)
        assert frame.bits == bits, f"UID {uid.hex()}"
        await sleep(1e-3)
        (pulse,) = present.take()
        assert pulse.start < frame.start
        assert pulse.end >= max(low.end for wire in frame.pulses for low in wire)
        assert len(serial.take()) == len(frame.pulses[0]) * (code is LINE_CODES["serial"])


@cocotb.test
async def every_format(dut):
    rng, cases = random.Random(1), []
    for select, (name, format) in enumerate(golden.FORMATS.items()):
        uid = rng.randbytes(rng.choice([4, 7, 10]))
        cases.append((select, uid, LINE_CODES[format.line], golden.encode(name, uid)))
    for uid, number in ("1EA68671", "7186A61E"), ("04405F09000000", "000000095F4004"):
        bits = f"{int(number, 16):0{4 * len(number)}b}"
        select = NAMES.index("wiegand-32-56-raw")
        cases.append((select, bytes.fromhex(uid), LINE_CODES["wiegand"], bits))
    await check_frames(dut, rng.sample(cases, len(cases)))


@cocotb.test
async def every_line_code(dut):
    bits = dict.fromkeys(SHORT, "1010") | {"serial": f"{ord('A'):08b}"}
    uid = bytes.fromhex("5A000000")
    await check_frames(
        dut, [(n, uid, LINE_CODES[line], bits[line]) for n, line in enumerate(SHORT)]
    )


@cocotb.test
async def invert_waits_for_the_end_of_a_frame(dut):
    name, uid = "rs232-24", bytes.fromhex("1EA68671")
    await reset(dut, select=NAMES.index(name))
    await sleep(0.115)
    assert (dut.free.value, dut.nearly_free.value, dut.sending.value) == (1, 1, 0)
    monitor = LineMonitor([dut.data0], lambda: [LINE_CODES["serial"]])
    await send_uid(dut, uid, None)
    assert await monitor.started(5e-3)
    dut.invert.value = 1
    await sleep(12e-3)
    assert (dut.free.value, dut.sending.value, dut.data1.value) == (0, 1, 1)
    monitor.stop()
    await sleep(1e-3)
    assert (dut.data0.value, dut.data1.value, dut.present_n.value, dut.serial.value) == (0, 0, 0, 1)


@cocotb.test
async def slow_serial_frame(dut):
    bits = "".join(f"{byte:08b}" for byte in b"254,65535")
    await check_frames(dut, [(0, bytes.fromhex("FFFFFE00"), LINE_CODES["serial"], bits)])


@cocotb.test
async def slow_wiegand_frame(dut):
    code = Wiegand(pulse=20e-6, period=int(os.environ["CYCLES"]) * 1e-6)
    await check_frames(dut, [(0, b"\xff" * 7, code, "1" * 58)])

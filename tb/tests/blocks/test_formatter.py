"""The formatter alone, with every format in its table, against the golden model."""

import json
import os
import random
from dataclasses import replace
from functools import cache

import cocotb
import pytest
from block_ports import reset
from formatter_ports import frame_of

from tagwire import FORMATS, Formatter, Options
from tagwire_tb import golden
from tagwire_tb.sim import Design

NAMES = list(golden.FORMATS)
EDGE_UIDS = ["00000000", "FFFFFFFF", "FFFFFFFFFFFFFF", "00000000000080", "ED0BA996", "FF" * 10]
# Where a decimal conversion carries through every digit.
EDGE_IDS = [10**7 - 1, 10**7, 10**9 - 1, 10**9, 10**12 - 1, 10**12, 10**16 - 1, 10**16]


@cache
def design(**options):
    formatter = Formatter(NAMES, Options(**options), secured=True)
    return Design.from_component(formatter, 1e6, env={"OPTIONS": json.dumps(options)})


def test_both_tables_hold_the_same_32_formats():
    assert sorted(FORMATS) == sorted(NAMES)
    assert len(NAMES) == 32


def test_every_format(simulate, simulator):
    simulate(design(), simulator, tests="each_length|secured")


def test_edge_uids(simulate):
    simulate(design(), tests="edge_uids")


@pytest.mark.parametrize(
    "options",
    [
        {"uid_bytes": 4, "facility": 0},
        {"reverse_bytes": True, "facility": 0xB5},
        {"uid_bytes": 4, "reverse_bytes": True, "reverse_bits": True},
    ],
    ids=lambda options: "+".join(options),
)
def test_options(simulate, options):
    simulate(design(**options), tests="each_length|secured")


def test_published_wiegand_frames(simulate, vectors):
    path = vectors / "wiegand-vectors.json"
    simulate(replace(design(), env={"VECTORS": str(path)}), tests="published")


async def check(dut, name, uid, rng, secured=False):
    format, options = golden.FORMATS[name], json.loads(os.environ["OPTIONS"])
    if not format.facility_width:
        options.pop("facility", None)
    wanted = golden.encode(name, uid, secured_code=uid[::-1] if secured else None, **options)
    serial = format.line == "serial"
    bits = await frame_of(dut, NAMES.index(name), uid, rng, serial=serial, secured=secured)
    assert bits == wanted, f"{name} of {uid.hex()}"


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def random_uids_of_each_length(dut):
    rng = random.Random(1)
    await reset(dut)
    for name in NAMES:
        for length in 10, 4, 7:
            await check(dut, name, rng.randbytes(length), rng)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def secured_codes(dut):
    rng = random.Random(2)
    await reset(dut)
    for name in NAMES:
        if golden.FORMATS[name].is_lecmi:
            await check(dut, name, rng.randbytes(4), rng, secured=True)


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def edge_uids(dut):
    rng = random.Random(3)
    await reset(dut)
    for name, format in golden.FORMATS.items():
        uids = [bytes.fromhex(uid) for uid in EDGE_UIDS]
        if not format.is_wiegand:
            uids += [n.to_bytes(7, "little") for n in EDGE_IDS if n >> format.card_width == 0][-2:]
        for uid in uids:
            await check(dut, name, uid, rng)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def published_frames(dut):
    rng = random.Random(4)
    await reset(dut)
    with open(os.environ["VECTORS"]) as file:
        frames = json.load(file)
    assert frames
    for frame in frames:
        name = frame["format"]
        number = frame.get("facility", 0) << golden.FORMATS[name].card_width | frame["card"]
        uid = number.to_bytes(7, "little")
        assert await frame_of(dut, NAMES.index(name), uid, rng, secured=0) == frame["bits"]

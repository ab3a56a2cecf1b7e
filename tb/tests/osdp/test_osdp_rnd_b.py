"""Each of RND.B's three inputs is fresh by itself, although the other two would hide its loss."""

import re
from functools import partial

import cocotb
import ring
from steps import KEY, quick_design

from tagwire_tb.bench import OsdpBench
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.osdp.secure import encrypt
from tagwire_tb.simtime import sleep


def test_rnd_b(simulate):
    simulate(quick_design(), tests="the_timing_")


def test_rnd_b_without_noise(simulate):
    design = quick_design()
    verilog, changes = re.subn(r"noise <= \{noise.*;", "noise <= 0;", design.verilog)
    assert changes == 1
    simulate(design.with_netlist(verilog), tests="the_counts_")


async def rnd_b(panel, delay=0.0):
    await sleep(delay)
    return (await panel.challenge(KEY, bytes(8))).data[8:16]


@cocotb.test
async def the_timing_of_the_line_changes_it(dut):
    panel = (await OsdpBench.start(dut, flash=ring.holding({1: ring.committed()}))).panel
    seen = [await in_a_copy(partial(rnd_b, panel, delay)) for delay in (1e-3, 1e-3, 2e-3, 3e-3)]
    assert seen[0] == seen[1]
    assert len(set(seen)) == 3


@cocotb.test
async def the_counts_are_encrypted_whole_under_the_key(dut):
    """The first two bytes keep the block apart from those that give the session keys."""
    flash = ring.holding({1: ring.committed(starts=0x0504030202)})
    panel = (await OsdpBench.start(dut, flash=flash)).panel
    starts = bytes([1, 2, 3, 4, 5])
    for count in 0xFF, 0xFE, 0xFD:
        block = bytes(2) + starts + bytes([count, *[0xFF] * 4]) + bytes(4)
        assert await rnd_b(panel) == encrypt(KEY, block)[:8]

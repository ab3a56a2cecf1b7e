"""The cocotb tests that the toy's mutants meet."""

import os
import signal

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

from tagwire_tb.forking import in_a_copy


async def restart(dut):
    dut.rst.value = 1
    await ClockCycles(dut.clk, 4)
    await FallingEdge(dut.clk)
    dut.rst.value = 0


@cocotb.test
async def toy_writes_two_bytes(dut):
    await restart(dut)
    for expected in (0x11, 0x22, 0x11):
        await RisingEdge(dut.valid)
        await FallingEdge(dut.clk)
        assert dut.data.value == expected


@cocotb.test
async def toy_counts_to_three(dut):
    await restart(dut)
    await ClockCycles(dut.clk, 2)
    await FallingEdge(dut.clk)
    assert not dut.done.value
    await RisingEdge(dut.done)


@cocotb.test
async def toy_runs_long_in_a_copy(dut):
    async def wait():
        await Timer(400, "sec")

    await restart(dut)
    await in_a_copy(wait)


@cocotb.test
async def odd_crash(dut):
    await restart(dut)
    await RisingEdge(dut.valid)
    await FallingEdge(dut.clk)
    if dut.data.value != 0x11:
        os.kill(os.getpid(), signal.SIGALRM)  # This is how a run's time limit ends it.


@cocotb.test
async def odd_broken(dut):
    await restart(dut)
    assert dut.done.value == 1

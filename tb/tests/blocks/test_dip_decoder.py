"""The DIP decoder alone."""

import random
from functools import cache

import cocotb
from block_ports import reset
from cocotb.triggers import First

from tagwire import make_block
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.sim import Design
from tagwire_tb.simtime import sleep


@cache
def design():
    return Design.from_component(make_block("dip-decoder", 1e6), 1e6)


def test_dip_decoder(simulate):
    simulate(design())


def test_dip_decoder_under_icarus(simulate):
    simulate(design(), "icarus", tests="after_reset")


def pins(switches):
    return sum((on == "0") << n for n, on in enumerate(switches))


def shown(dut):
    return f"{dut.select.value}{dut.separate_leds.value}{dut.continuous.value}"


@cocotb.test
async def inhibit_shows_after_reset_until_the_switches_are_known(dut):
    await reset(dut, dip_n=pins("001001"))
    await sleep(1e-3)
    assert (dut.select.value, dut.continuous.value) == (15, 0)
    await sleep(INPUT_DELAY - 1e-3)
    assert shown(dut) == "001001"
    dut.dip_n.value = pins("110110")
    await sleep(INPUT_DELAY)
    assert shown(dut) == "110110"


@cocotb.test
async def all_64_positions(dut):
    await reset(dut)
    for number in random.Random(0).sample(range(64), 64):
        dut.dip_n.value = pins(f"{number:06b}")
        await sleep(INPUT_DELAY)
        assert shown(dut) == f"{number:06b}"


@cocotb.test
async def a_bouncing_switch_changes_nothing(dut):
    rng, steady = random.Random(0), pins("010010")
    await reset(dut, dip_n=steady)
    await sleep(INPUT_DELAY)
    changes = [port.value_change for port in (dut.select, dut.separate_leds, dut.continuous)]
    for switch in range(6):
        for level in [steady ^ 1 << switch, steady] * 6:
            dut.dip_n.value = level
            assert await First(timer := sleep(rng.uniform(1e-5, 10e-3)), *changes) is timer

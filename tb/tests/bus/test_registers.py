"""The register map through both buses, with other people's bus masters.

Addresses and bits are written out here, so that they cannot drift with the map.
"""

import random

import cocotb
import pytest
from cocotb.triggers import ClockCycles, First, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from tagwire import Options, make_block
from tagwire_tb.bench.reader import REARM, RECOVERY
from tagwire_tb.models import Card, ClassicCard, FelicaCard, TypeBCard, VicinityCard
from tagwire_tb.pins import Mfrc522Pins, Pn5180Pins
from tagwire_tb.pins.faults import inflict
from tagwire_tb.sim import Design
from tagwire_tb.simtime import sleep

STATUS, CONTROL, CARD, FAULTS, UID = 0x00, 0x04, 0x08, 0x0C, 0x10
READY, MISSED, FAULTED, FAULT = 1, 2, 4, 8
POWER, FIELD, CARD_IRQ, FAULT_IRQ = 1, 2, 4, 8
RUNNING = POWER | FIELD
KEY = bytes.fromhex("A0B1C2D3E4F5")


@pytest.mark.parametrize("bus", ["wishbone", "axi-lite"])
def test_registers(simulate, bus):
    simulate(Design.from_component(make_block(bus, 1e6), 1e6), tests="^(?!.*family)")


def test_every_family_and_a_key(simulate):
    options = Options(front_end="pn5180", key=KEY, skip_maker_byte=True)
    block = make_block("wishbone", 1e6, reader="lecmi-wdt", options=options)
    simulate(Design.from_component(block, 1e6), tests="family")


class Cpu:
    def __init__(self, dut):
        self.dut, self.axi = dut, hasattr(dut, "axi_rdata")
        self.spi = Pn5180Pins(dut.pn5180) if hasattr(dut, "pn5180") else Mfrc522Pins(dut.rc522)
        self.field = self.spi.chip.field
        if self.axi:
            self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "axi"), dut.clk)
            self.master.read_if.log.setLevel("ERROR")
        else:
            names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")}
            names |= {"datwr": "dat_w", "datrd": "dat_r"}
            self.master = WishboneMaster(dut, "wb", dut.clk, timeout=4, signals_dict=names)

    @classmethod
    async def start(cls, dut):
        dut.rst.value = 1
        await ClockCycles(dut.clk, 4)
        cpu = cls(dut)
        await ClockCycles(dut.clk, 4)
        dut.rst.value = 0
        await ClockCycles(dut.clk, 2)
        return cpu

    async def read(self, address):
        await RisingEdge(self.dut.clk)
        if self.axi:
            return await self.master.read_dword(address)
        (result,) = await self.master.send_cycle([WBOp(address // 4)])
        return int(result.datrd)

    async def write(self, address, value):
        await RisingEdge(self.dut.clk)
        if self.axi:
            await self.master.write_dword(address, value)
        else:
            await self.master.send_cycle([WBOp(address // 4, value)])
        await ClockCycles(self.dut.clk, 2)

    async def write_second_byte(self, address):
        if self.axi:
            await self.master.write(address + 1, b"\0")
        else:
            await self.master.send_cycle([WBOp(address // 4, 0, sel=0b0010)])

    async def identifier(self):
        words = [await self.read(UID + offset) for offset in (0, 4, 8)]
        return b"".join(word.to_bytes(4, "little") for word in words)

    async def tap(self, card, seconds=0.06):
        self.field.add(card)
        await sleep(seconds)
        self.field.remove(card)


@cocotb.test
async def after_reset_the_reader_runs_and_all_else_is_zero(dut):
    cpu = await Cpu.start(dut)
    assert [await cpu.read(address) for address in range(0, 32, 4)] == [0, RUNNING] + [0] * 6
    assert dut.irq.value == 0


@cocotb.test
async def only_the_listed_bits_can_be_written(dut):
    cpu = await Cpu.start(dut)
    for address in range(0, 32, 4):
        await cpu.write(address, 0xFFFF_FFFF)
    await cpu.write_second_byte(CONTROL)
    assert [await cpu.read(address) for address in range(0, 32, 4)] == [0, 0xF] + [0] * 6


@cocotb.test
async def each_length_is_padded_with_zeros_and_gone_once_released(dut):
    cpu, rng = await Cpu.start(dut), random.Random(0)
    for length in 10, 7, 4, 10:
        await cpu.tap(card := Card(bytes(byte | 1 for byte in rng.randbytes(length))))
        assert (await cpu.read(STATUS), await cpu.read(CARD)) == (READY, length)
        assert await cpu.identifier() == card.uid.ljust(12, b"\0")
        await cpu.write(STATUS, READY)
        assert (await cpu.read(CARD), await cpu.identifier()) == (0, bytes(12))


@cocotb.test
async def a_card_is_given_once_and_again_after_a_second_away(dut):
    cpu = await Cpu.start(dut)
    await cpu.tap(card := Card("1EA68671"), 1.2)
    assert await cpu.read(STATUS) == READY
    await cpu.write(STATUS, READY)
    for away, status in (0.999, 0), (REARM, READY):
        await sleep(away)
        await cpu.tap(card)
        assert await cpu.read(STATUS) == status


@cocotb.test
async def a_second_card_is_dropped_and_said_to_be(dut):
    cpu = await Cpu.start(dut)
    await cpu.write(CONTROL, RUNNING | CARD_IRQ)
    await cpu.tap(first := Card("04A1B288C3D4E5"))
    assert dut.irq.value == 1
    await cpu.tap(Card("FF" * 10))
    assert (await cpu.read(STATUS), await cpu.read(CARD)) == (READY | MISSED, 7)
    assert await cpu.identifier() == first.uid + bytes(5)
    await cpu.write(STATUS, READY)
    assert (await cpu.read(STATUS), dut.irq.value) == (MISSED, 1)
    await cpu.write(STATUS, MISSED)
    assert (await cpu.read(STATUS), dut.irq.value) == (0, 0)


@cocotb.test
async def a_release_as_the_next_card_comes_in_gives_it_whole_or_misses_it(dut):
    cpu, rng, outcomes = await Cpu.start(dut), random.Random(0), []
    await cpu.write(CONTROL, RUNNING | CARD_IRQ)
    await cpu.tap(Card(rng.randbytes(10)))
    for cycles in range(0, 1500, 6):
        if not await cpu.read(STATUS) & READY:
            await cpu.tap(Card(rng.randbytes(4)), 0.035)
        cpu.field.add(card := Card(rng.randbytes(10)))
        while not any(it.card is card and is_last_sak(it) for it in cpu.field.frames[-2:]):
            await sleep(0.2e-3)
        await sleep(cpu.field.frames[-1].end - cpu.spi.chip.now + (cycles + 400) * 1e-6)
        await cpu.write(STATUS, READY)
        await sleep(2e-3)
        cpu.field.remove(card)
        outcomes.append(status := await cpu.read(STATUS))
        wanted = {READY: card.uid + bytes(2), MISSED: bytes(12)}[status]
        assert await cpu.identifier() == wanted
        await cpu.write(STATUS, MISSED)
        await sleep(12e-3)
        if outcomes.count(MISSED) > 20:
            break
    assert outcomes[0] == READY and outcomes[-1] == MISSED


def is_last_sak(sent):
    return sent.frame.length == 24 and not sent.frame.value & 0x04


@cocotb.test
async def field_and_power_are_switched(dut):
    cpu = await Cpu.start(dut)
    for control, field, powered in (RUNNING, True, 1), (POWER, False, 1), (FIELD, False, 0):
        await cpu.write(CONTROL, control)
        await sleep(0.02)
        assert (cpu.field.is_on, dut.rc522_rst_n.value) == (field, powered)


@cocotb.test
async def faults_are_counted_and_can_interrupt(dut):
    cpu = await Cpu.start(dut)
    await cpu.write(CONTROL, RUNNING | FAULT_IRQ)
    await cpu.tap(Card("1EA68671"))
    assert dut.irq.value == 0
    for count in 1, 2:
        outage = cocotb.start_soon(inflict(cpu.spi, "unplugged", 0.2))
        assert await First(raised := RisingEdge(dut.irq), sleep(0.19)) is raised
        assert await cpu.read(STATUS) == READY | FAULTED | FAULT
        await outage
        await sleep(RECOVERY)
        assert (await cpu.read(STATUS), await cpu.read(FAULTS)) == (READY | FAULTED, count)
        await cpu.write(STATUS, FAULTED)
        assert dut.irq.value == 0


@cocotb.test
async def a_slow_master_loses_nothing(dut):
    cpu, rng = await Cpu.start(dut), random.Random(0)
    await cpu.tap(card := Card("04A1B288C3D4E5F60718"))
    if cpu.axi:
        read, write = cpu.master.read_if, cpu.master.write_if
        for channel in read.ar_channel, read.r_channel, write.aw_channel, write.w_channel:
            channel.set_pause_generator(iter(lambda: rng.random() < 0.6, None))
        write.b_channel.set_pause_generator(iter(lambda: rng.random() < 0.8, None))
        writes = [cocotb.start_soon(cpu.master.write_dword(CONTROL, v)) for v in (15, 7, 11)]
        assert (await cpu.master.read(UID, 12)).data == card.uid + bytes(2)
        await writes[-1]
    else:
        ops = [WBOp(1, 15), *(WBOp(4 + n, idle=n) for n in range(3)), WBOp(1, 11)]
        words = [int(it.datrd) for it in (await cpu.master.send_cycle(ops))[1:4]]
        assert b"".join(word.to_bytes(4, "little") for word in words) == card.uid + bytes(2)
    assert await cpu.read(CONTROL) == 11


@cocotb.test
async def the_family_and_a_secured_code_are_marked(dut):
    cpu = await Cpu.start(dut)
    for card, fields, identifier in (
        (TypeBCard("820DE174"), 0x14, "820DE174"),
        (ClassicCard("1EA68671", key=KEY, blocks={4: b"\xc0\xde\x12\x34"}), 0x44, "3412DEC0"),
        (VicinityCard("E00780983E796083"), 0x28, "8360793E988007E0"),
        (FelicaCard("012E4CE445055B87"), 0x38, "875B0545E44C2E01"),
        (Card("1EA68671", saks=[0x00]), 0x04, "1EA68671"),
        (Card("04A1B288C3D4E5", saks=[0x04, 0x00]), 0x06, "A1B288C3D4E5"),
        (Card("04A1B288C3D4E5F60718", saks=[0x04, 0x04, 0x00]), 0x09, "A1B288C3D4E5F60718"),
    ):
        await cpu.tap(card, 0.3)
        assert await cpu.read(CARD) == fields
        assert await cpu.identifier() == bytes.fromhex(identifier).ljust(12, b"\0")
        await cpu.write(STATUS, READY)

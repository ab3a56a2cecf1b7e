"""The blocks give a DESFire's number least significant byte first, and mark it as secured."""

import cocotb
import pytest
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from sites import UID, options, until

from soak.episode import DESFIRE_KEY, SITES
from tagwire import make_block
from tagwire.readers.parts import compiled
from tagwire_tb import golden
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.models import Card, DesfireCard, Flash
from tagwire_tb.pins import FlashPins, Mfrc522Pins
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

NUMBER = bytes.fromhex("0EF0A5C381")
CARD, UID0, UID1, SECURED = 0x08, 0x10, 0x14, 0x40


@pytest.mark.parametrize("name", ["card-reader", "wishbone", "axi-lite"])
def test_blocks(simulate, name):
    block = make_block(name, 1e6, options=options("714-52"))
    simulate(Design.from_component(block, 1e6), tests=None if name == "card-reader" else "number")


@pytest.mark.parametrize(("model", "bits"), [("717-53", 32), ("lecmi-wdt", 32), ("714-52", 56)])
def test_the_sites_length_chooses_between_32_and_56_bits(model, bits):
    both, one = (compiled(f"wiegand-{it}-raw", options(model)) for it in ("32-56", bits))
    assert both.programs == one.programs
    assert golden.FORMATS["wiegand-32-56-raw"].for_id(SITES[model].length).length == bits


async def from_the_stream(dut):
    data = b""
    await FallingEdge(dut.clk)
    dut.uid_ready.value = 1
    for _ in range(1000):
        if dut.uid_valid.value:
            data += bytes([int(dut.uid_data.value)])
            assert dut.uid_secured.value and dut.uid_last.value == (len(data) == len(NUMBER))
        await FallingEdge(dut.clk)
    dut.uid_ready.value = 0
    return data


async def from_the_registers(dut):
    async def read(address):
        if hasattr(dut, "wb_cyc"):
            dut.wb_adr.value, asking, done, data = address // 4, "wb_stb", "wb_ack", "wb_dat_r"
            dut.wb_cyc.value = 1
        else:
            dut.axi_araddr.value, asking, done = address, "axi_arvalid", "axi_rvalid"
            dut.axi_rready.value, data = 1, "axi_rdata"
        getattr(dut, asking).value = 1
        await RisingEdge(getattr(dut, done))
        await FallingEdge(dut.clk)
        word, getattr(dut, asking).value = int(getattr(dut, data).value), 0
        await ClockCycles(dut.clk, 4, FallingEdge)
        return word

    card, low, high = [await read(address) for address in (CARD, UID0, UID1)]
    assert card in (0, SECURED | len(NUMBER))
    return (high << 32 | low).to_bytes(card & 0xF, "little")


async def start(dut):
    dut.rst.value = 1
    await ClockCycles(dut.clk, 4)
    field = Mfrc522Pins(dut.rc522).chip.field
    FlashPins(dut.flash, Flash(erase_time=1e-3))
    if hasattr(dut, "uid_valid"):
        dut.power.value = dut.field.value = 1
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    return field


@cocotb.test
async def only_the_number_comes_out(dut):
    field = await start(dut)
    take = from_the_stream if hasattr(dut, "uid_valid") else from_the_registers
    field.add(Card("1EA68671"))
    await sleep(0.2)
    assert await take(dut) == b""
    number = int.from_bytes(NUMBER, "little")
    field.add(DesfireCard.issued(UID, number, DESFIRE_KEY, **vars(SITES["714-52"])))
    await sleep(0.2)
    assert await take(dut) == NUMBER


@cocotb.test
async def the_chip_is_powered_down_while_a_slow_card_thinks(dut):
    field = await start(dut)
    card = DesfireCard.issued(UID, 1, DESFIRE_KEY, **vars(SITES["714-52"]), whole_fwt=True)
    field.add(card)
    await until(lambda: card.log, 0.3, "the first command")
    dut.power.value = 0
    await until(lambda: dut.rc522_rst_n.value == 0, INPUT_DELAY, "the power-down")


@cocotb.test
async def the_field_goes_off_at_once_while_the_application_works(dut):
    field = await start(dut)
    field.add(card := DesfireCard.issued(UID, 1, DESFIRE_KEY, **vars(SITES["714-52"])))
    await until(lambda: len(card.log) == 2, 0.3, "AuthenticateAES")
    await until(lambda: field.frames[-1].card, 0.1, "the card's challenge")
    await sleep(field.frames[-1].end + 4e-3 - now())  # By now the front end has fetched it.
    assert len(card.log) == 2 and field.is_on
    dut.field.value = 0
    await sleep(0.2e-3)
    assert not field.is_on

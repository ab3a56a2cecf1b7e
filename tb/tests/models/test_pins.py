"""The shims and the models behind them, driven bit by bit from Python."""

import cocotb
import pytest

from tagwire_tb.models import Card, Mfrc522, Reg, Rule, RuleViolation
from tagwire_tb.pins import FlashPins, Mfrc522Pins
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

# Not one of ours: it passes a host's wires through, under names of its own.
WIRES = Design(
    """
    module wires(input sck, mosi, cs_n, reset_n, flash_select_n, a_in, b_in,
                 output a_clk, a_out, a_sel, a_rst, b_clk, b_out, b_sel);
      assign {a_clk, a_out, a_sel, a_rst} = {sck, mosi, cs_n, reset_n};
      assign {b_clk, b_out, b_sel} = {sck, mosi, flash_select_n};
    endmodule
    """,
    "wires",
    inputs=dict.fromkeys(["sck", "mosi", "cs_n", "reset_n", "flash_select_n", "a_in", "b_in"], 1),
    outputs=dict.fromkeys(["a_clk", "a_out", "a_sel", "a_rst", "b_clk", "b_out", "b_sel"], 1),
    aliases={
        "a_clk": "rc522_sck",
        "a_out": "rc522_mosi",
        "a_in": "rc522_miso",
        "a_sel": "rc522_cs_n",
        "a_rst": "rc522_rst_n",
        "b_clk": "flash_sck",
        "b_out": "flash_mosi",
        "b_in": "flash_miso",
        "b_sel": "flash_cs_n",
    },
)


def test_pins(simulate, simulator):
    simulate(WIRES, simulator)


class Host:
    def __init__(self, dut, cs_n, miso):
        self.dut, self.cs_n, self.miso = dut, cs_n, miso

    async def transfer(self, text, *, setup=50e-9, high=50e-9, gap=50e-9, tail=50e-9, bits=None):
        data, got = bytes.fromhex(text), ""
        self.cs_n.value = 0
        for bit in "".join(f"{byte:08b}" for byte in data)[:bits]:
            await sleep(60e-9 - setup)
            self.dut.mosi.value = int(bit)
            await sleep(setup)
            got += str(self.miso.value)
            self.dut.sck.value = 1
            await sleep(high)
            self.dut.sck.value = 0
        if tail:
            await sleep(tail)
        self.cs_n.value = 1
        await sleep(gap)
        return int(got, 2).to_bytes(len(data))

    async def write(self, address, data):
        await self.transfer(f"{address << 1:02x}{data}")

    async def read(self, *addresses):
        return (await self.transfer(bytes([0x80 | a << 1 for a in addresses] + [0]).hex()))[1:]


async def start(dut):
    # A test that ended in mid-transfer leaves faults in the shim's log. A new model skips them.
    for pin, level in ((dut.sck, 0), (dut.mosi, 0), (dut.cs_n, 1), (dut.reset_n, 1)):
        pin.value = level
        await sleep(1e-6)
    pins = Mfrc522Pins(dut.rc522, Mfrc522(crystal_start=0))
    await sleep(50e-6)
    return Host(dut, dut.cs_n, dut.rc522_miso), pins


async def send_wupa(host):
    for address, data in (
        (Reg.T_MODE, "80"),
        (Reg.T_PRESCALER, "a9"),
        (Reg.T_RELOAD_LOW, "09"),
        (Reg.TX_ASK, "40"),
        (Reg.TX_CONTROL, "83"),
        (Reg.COM_IRQ, "7f"),
        (Reg.FIFO_DATA, "52"),
        (Reg.COMMAND, "0c"),
        (Reg.BIT_FRAMING, "87"),
    ):
        await host.write(address, data)
    return now()


async def flag_time(host, flag, since):
    while not (await host.read(Reg.COM_IRQ))[0] & flag:
        assert now() < since + 1e-3
    return now() - since


@cocotb.test
async def one_transfer_reads_different_registers(dut):
    host, _ = await start(dut)
    await host.write(Reg.T_RELOAD_LOW, "5a")
    assert await host.read(Reg.VERSION, Reg.T_RELOAD_LOW, Reg.MODE) == b"\x92\x5a\x3f"


@cocotb.test
async def a_full_fifo_passes_through_the_short_log(dut):
    host, _ = await start(dut)
    data = bytes(range(100, 164))
    await host.write(Reg.FIFO_DATA, data.hex())
    got = await host.read(Reg.FIFO_LEVEL, *[Reg.FIFO_DATA] * 63, Reg.FIFO_LEVEL, Reg.FIFO_DATA)
    assert got == b"\x40" + data[:63] + b"\x01" + data[63:]


@cocotb.test
async def flags_rise_on_time_in_an_empty_field(dut):
    host, _ = await start(dut)
    sent = await send_wupa(host)
    assert await flag_time(host, 0x40, sent) == pytest.approx(75e-6, abs=2e-6)
    assert await flag_time(host, 0x01, sent) == pytest.approx(325e-6, abs=2e-6)


@cocotb.test
async def a_card_answers_on_time(dut):
    host, pins = await start(dut)
    pins.chip.field.add(Card("04405F092C1C80"))
    sent = await send_wupa(host)
    assert await flag_time(host, 0x21, sent) == pytest.approx(355e-6, abs=2e-6)
    assert await host.read(Reg.FIFO_LEVEL, Reg.FIFO_DATA, Reg.FIFO_DATA) == b"\x02\x44\x00"


@cocotb.test
async def the_mirror_follows_resets_and_faults(dut):
    host, pins = await start(dut)
    await host.write(Reg.TX_CONTROL, "83")
    assert pins.chip.field.is_on
    pins.chip.brown_out()
    assert await host.read(Reg.TX_CONTROL) == b"\x80"
    await host.write(Reg.COMMAND, "0f")
    assert await host.read(Reg.VERSION) == b"\x00"
    await sleep(40e-6)
    assert await host.read(Reg.VERSION) == b"\x92"


@cocotb.test
async def miso_sticks_flips_and_recovers(dut):
    host, pins = await start(dut)
    for level, byte in ((0, b"\x00"), (1, b"\xff")):
        pins.stick_miso(level)
        assert await host.read(Reg.VERSION) == byte
    pins.repair()
    pins.flip_miso(0.1)
    assert 50 < sum((byte ^ 0x92).bit_count() for byte in await host.read(*[0x37] * 100)) < 110
    pins.unplug()
    assert await host.read(Reg.VERSION) == b"\xff"
    pins.repair()
    await sleep(40e-6)
    assert await host.read(Reg.VERSION) == b"\x92"


def breaks(rule):
    return [pytest.RaisesExc(RuleViolation, check=lambda error: error.rule is rule)]


def bad_transfer(name, rule, text="ee00", **flaw):
    @cocotb.test(name=name, expect_error=breaks(rule))
    async def test(dut):
        host, _ = await start(dut)
        await host.transfer(text, **flaw)
        await host.transfer("ee00")

    return test


short_clock = bad_transfer("short_clock", Rule.SCK_WIDTH, high=49e-9)
late_mosi = bad_transfer("late_mosi", Rule.MOSI_TIMING, setup=24e-9)
short_gap = bad_transfer("short_gap", Rule.SELECT_TIMING, gap=49e-9)
early_deselect = bad_transfer("early_deselect", Rule.SELECT_TIMING, tail=0)
part_of_a_byte = bad_transfer("part_of_a_byte", Rule.FRAMING, bits=15)
address_alone = bad_transfer("address_alone", Rule.FRAMING, "12")
odd_address = bad_transfer("odd_address", Rule.FRAMING, "ef00")
unclosed_read = bad_transfer("unclosed_read", Rule.FRAMING, "eeee")
write_inside_read = bad_transfer("write_inside_read", Rule.FRAMING, "ee1200")
reserved_bit = bad_transfer("reserved_bit", Rule.RESERVED_BITS, "0240")


@cocotb.test(expect_error=breaks(Rule.RESET_WIDTH))
async def short_reset(dut):
    await start(dut)
    dut.reset_n.value = 0
    await sleep(99e-9)
    dut.reset_n.value = 1
    await sleep(1e-6)


@cocotb.test
async def the_flash_wakes_programs_and_reads(dut):
    await start(dut)
    FlashPins(dut.flash)
    host = Host(dut, dut.flash_select_n, dut.flash_miso)
    await host.transfer("ab", gap=3e-6)
    await host.transfer("06")
    await host.transfer("02100000 5401")
    assert await host.transfer("0500", gap=1e-3) == b"\xff\x03"
    assert (await host.transfer("03100000 000000"))[4:] == b"\x54\x01\xff"

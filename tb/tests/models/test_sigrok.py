"""sigrok's decoders, which we did not write, on the reader's waveforms."""

import os
import subprocess
from pathlib import Path

import cocotb
import pytest

from tagwire_cli.main import main
from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.monitors import Recorder
from tagwire_tb.simtime import sleep


@pytest.fixture
def sigrok(sigrok_cli):
    def decode(vcd, decoder, annotation):
        command = [sigrok_cli, "-I", "vcd", "-i", vcd, "-P", decoder, "-A", annotation]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return [line.partition(": ")[2] for line in output.splitlines()]

    return decode


@pytest.fixture
def record(tmp_path):
    def run(switches):
        vcd = tmp_path / "wires.vcd"
        arguments = ["--clock", "1MHz", "--switches", switches, "--uid", "1EA68671"]
        assert main(["sim", *arguments, "--vcd", str(vcd)]) == 0
        return vcd

    return run


def test_wiegand(sigrok, record):
    states = sigrok(record("001010"), "wiegand:d0=data0:d1=data1", "wiegand=state")
    assert "26 bits 11000011010100110000111101" in states


@pytest.mark.parametrize("wire", ["data0", "rs232_tx:invert_rx=yes"])
def test_uart(sigrok, record, wire):
    data = sigrok(record("110110"), f"uart:baudrate=9600:rx={wire}", "uart=rx-data")
    assert bytes.fromhex("".join(data)) == b"\x021904649758\r\n\x03"


def test_spi(sigrok, simulate, tmp_path):
    vcd = tmp_path / "spi.vcd"
    simulate(reader_design("714-52"), env={"SPI_VCD": str(vcd)})
    decoder = "spi:clk=rc522_sck:mosi=rc522_mosi:miso=rc522_miso:cs=rc522_cs_n"
    sent, received = (
        [bytes.fromhex(text) for text in sigrok(vcd, decoder, f"spi={wire}-transfer")]
        for wire in ("mosi", "miso")
    )
    to_fifo = b"".join(transfer[1:] for transfer in sent if transfer[:1] == b"\x12")
    from_fifo = b"".join(b[1:] for a, b in zip(sent, received, strict=True) if a[:1] == b"\x92")
    assert bytes.fromhex("1EA686714F") in from_fifo
    assert bytes.fromhex("93701EA686714F") in to_fifo


@cocotb.test
async def record_spi(dut):
    bench = await ReaderBench.start(dut, "110110")
    await dut.rc522_cs_n.rising_edge
    await sleep(0)
    recorder = Recorder([dut.rc522_sck, dut.rc522_mosi, dut.rc522_miso, dut.rc522_cs_n])
    await bench.tap("1EA68671")
    Path(os.environ["SPI_VCD"]).write_text(recorder.vcd())

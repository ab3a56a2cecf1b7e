"""Each example, run as a user runs it: from a copy outside the checkout."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import cocotb
import pytest

from tagwire_tb import golden
from tagwire_tb.models import Card
from tagwire_tb.monitors import WiegandMonitor
from tagwire_tb.pins import Mfrc522Pins
from tagwire_tb.sim import Design
from tagwire_tb.simtime import sleep

EXAMPLES = Path(__file__).parents[3] / "examples"
UID = bytes.fromhex("1EA68671")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES, tmp_path / "examples")


def python(folder, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)


def test_block_alone(folder):
    assert python(folder, "block_alone.py").stdout.strip() == golden.encode("wiegand-26", UID)


def test_own_format(folder, iverilog):
    done = python(folder, "own_format.py", "icarus")
    assert done.returncode == 0 and "PASS=1" in done.stdout, done.stdout + done.stderr


def test_plain_verilog(folder, iverilog):
    done = python(folder, "plain_verilog/check_knocker.py", "icarus")
    assert done.returncode == 0 and "PASS=1" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("good", "bad", "complaint"),
    [("tick == 1999", "tick == 1799", "the bit period"), ("16'h2A40", "16'h2A41", "RuleViolation")],
)
def test_plain_verilog_fails_when_broken(folder, iverilog, good, bad, complaint):
    source = folder / "plain_verilog/knocker.v"
    source.write_text(source.read_text().replace(good, bad))
    done = python(folder, "plain_verilog/check_knocker.py", "icarus")
    assert done.returncode == 1 and complaint in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("command", ["make", "python check_door.py"])
def test_own_flow(folder, iverilog, command):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = {"PATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        command.split(), cwd=folder / "own_flow", env=env, capture_output=True, text=True
    )
    assert done.returncode == 0 and "PASS=1" in done.stdout, done.stdout + done.stderr


def test_reader_in_design(folder, simulate, monkeypatch):
    monkeypatch.chdir(folder)
    example = runpy.run_path("reader_in_design.py", run_name="__main__")
    inputs = {"clk": 1, "rst": 1, "rc522_miso": 1}
    outputs = dict.fromkeys(example["OUTPUTS"], 1) | {"visitors": 8}
    verilog = (folder / "gate.v").read_text()
    simulate(Design(verilog, "gate", inputs, outputs, example["CLOCK"]), "icarus")


@cocotb.test
async def the_gate_sends_and_counts_a_card(dut):
    await sleep(10e-6)
    chip = Mfrc522Pins(dut.rc522).chip
    panel = WiegandMonitor(dut.data0, dut.data1)
    dut.rst.value = 0
    chip.field.add(Card(UID))
    assert (await panel.read(timeout=0.2)).bits == golden.encode("h10301", UID, facility=77)
    assert dut.visitors.value == 1

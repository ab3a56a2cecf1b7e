"""A lack of room is named as the cause, and nothing that it has cut short is ever used."""

import os
import subprocess
import sys

import pytest

from tagwire import make_block
from tagwire_boards import CLOCK, ToolError, measure
from tagwire_boards.ice40 import whole_bitstream
from tagwire_tb.sim import Design, Simulation, SimulatorError
from tagwire_tb.sim.tools import call

EMPTY = Design("module m; endmodule", "m", {}, {})
# The source is far below the limit, and sim.vvp is far above it.
LIMITED = """
import resource
from tagwire_tb.sim import Design, Simulation
verilog = "module m; for (genvar i = 0; i < 2000; i++) begin:g reg r = 0; end endmodule"
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
Simulation(Design(verilog, "m", {}, {}), "icarus")
"""


@pytest.fixture
def cache(tmp_path, monkeypatch, iverilog):
    monkeypatch.setattr("tagwire_tb.sim.cache.build_root", lambda: tmp_path)
    return tmp_path


def fill_the_disk(monkeypatch):
    """Only for our own check, so the tools report success just as they do after a short write."""
    monkeypatch.setattr("tempfile.TemporaryFile", lambda dir: open("/dev/full", "wb"))  # noqa: SIM115


def test_a_short_write_of_icarus_is_an_error_and_is_not_kept(tmp_path, iverilog):
    # With this signal ignored, the write fails as it does on a full disk.
    (wrapper := tmp_path / "iverilog").write_text(f'#!/bin/sh\ntrap "" XFSZ\n{iverilog} "$@"')
    wrapper.chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TAGWIRE_BUILD_DIR": str(tmp_path)}
    command = [sys.executable, "-B", "-c", LIMITED]
    done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
    assert f"SimulatorError: cannot write to {tmp_path} (File too large)" in done.stderr
    assert not list(tmp_path.glob("*/*"))


@pytest.mark.parametrize("by_a_release", [False, True])
def test_a_damaged_entry_is_built_again(cache, by_a_release):
    Simulation(EMPTY, "icarus")
    (program,) = cache.glob("*/sim.vvp")
    size = program.stat().st_size
    os.truncate(program, size // 2)
    if by_a_release:
        program.with_name("complete").write_text("")
    Simulation(EMPTY, "icarus")
    assert program.stat().st_size > size * 0.9
    Simulation(EMPTY, "icarus", progress=pytest.fail)


def test_a_simulation_on_a_full_disk_says_so(cache, monkeypatch):
    simulation = Simulation(EMPTY, "icarus")
    fill_the_disk(monkeypatch)
    with pytest.raises(SimulatorError, match="No space left on device"):
        simulation.run("nothing")
    with pytest.raises(SimulatorError, match=f"cannot write to {cache} .No space left on device"):
        Simulation(EMPTY.with_netlist("module m(); endmodule"), "icarus")
    assert len(list(cache.glob("*/complete"))) == 1


def test_a_compiler_that_has_deleted_its_output_is_believed(tmp_path):
    script = "echo ld: final link failed: No space left on device >&2; echo error: ld; exit 1"
    with pytest.raises(SimulatorError, match=r"cannot write to .*No space left on device"):
        call(["sh", "-c", script], tmp_path)


def test_a_synthesis_on_a_full_disk_says_so(monkeypatch):
    monkeypatch.setattr("sys.executable", "true")
    fill_the_disk(monkeypatch)
    with pytest.raises(ToolError, match="No space left on device"):
        measure(make_block("uart", CLOCK))


@pytest.mark.parametrize("name", ["top.asc", "top.bin"])
def test_a_bitstream_that_was_cut_short_is_refused(tmp_path, name):
    (tmp_path / "top.asc").write_text(".device 5k\n.ram_data 6 7\n0123\n.sym 5 clk\n")
    (tmp_path / "top.bin").write_bytes(bitstream := bytes.fromhex("7EAA997E 22B05F 010600"))
    assert whole_bitstream(tmp_path) == bitstream
    os.truncate(tmp_path / name, (tmp_path / name).stat().st_size // 2)
    with pytest.raises(ToolError, match="cut short"):
        whole_bitstream(tmp_path)

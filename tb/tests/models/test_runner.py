"""The runner: its clock, its cache, run-time inputs, and how it reports trouble."""

import re
from dataclasses import replace
from pathlib import Path

import cocotb
import pytest
from cocotb.triggers import ClockCycles, RisingEdge

from tagwire_tb.sim import Design, Simulation, SimulatorError
from tagwire_tb.sim.cache import build_root
from tagwire_tb.sim.icarus import Icarus
from tagwire_tb.sim.warm import WarmSimulation
from tagwire_tb.simtime import now

HERE = Path(__file__)
COUNTER = Design(
    """module counter(input clk, rst, output reg [7:0] count);
         always @(posedge clk) count <= rst ? 0 : count + 1;
       endmodule""",
    "counter",
    inputs={"clk": 1, "rst": 1},
    outputs={"count": 8},
    clock=12e6,
)
MUTABLE = COUNTER.with_netlist(
    COUNTER.verilog.replace("rst,", "rst, input [7:0] mutant,").replace("+ 1", "+ 1 + mutant"),
    mutant=8,
)


@cocotb.test
async def counts(dut):
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    start = now()
    for expected in range(12):
        await RisingEdge(dut.clk)
        assert dut.count.value == expected
    assert now() - start == pytest.approx(1e-6, rel=1e-4)


@cocotb.test
async def overruns(dut):
    await RisingEdge(dut.rst)


def test_a_mutant_is_chosen_without_compiling_again(simulator):
    with Simulation(MUTABLE, simulator) as simulation:
        (outcome,) = simulation.run(HERE, tests="counts").tests
        assert (outcome.name, outcome.failure) == ("counts", None)
        assert outcome.simulated == pytest.approx(1.125e-6, rel=1e-3)
    with Simulation(MUTABLE, simulator, progress=pytest.fail) as simulation:
        results = simulation.run(HERE, tests="counts", inputs={"mutant": 1})
        assert [test.name for test in results.failures] == ["counts"]


def test_a_warm_run_knows_nothing_of_the_last():
    with WarmSimulation(MUTABLE, preload=["tagwire_tb.simtime"]) as simulation:
        assert simulation.run(HERE, tests="counts", inputs={"mutant": 1}).failures
        with pytest.raises(SimulatorError, match="ran for more than 1 s"):
            simulation.run(HERE, tests="overruns", timeout=1)
        (outcome,) = simulation.run(HERE, tests="counts").tests
        assert outcome.failure is None
        assert outcome.simulated == pytest.approx(1.125e-6, rel=1e-3)


def test_a_warm_simulator_that_cannot_start_says_why():
    with WarmSimulation(MUTABLE, preload=["no_such_module"]) as simulation:
        with pytest.raises(SimulatorError, match="stopped before the run") as error:
            simulation.run(HERE)
    assert "no_such_module" in error.value.log


def test_a_waveform_follows_a_signal_inside_the_design_up_to_a_failure(
    simulator, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WAVES", "1")
    simulation = Simulation(MUTABLE, simulator)
    assert simulation.run(HERE, tests="counts", inputs={"mutant": 4}).failures
    text = (tmp_path / "counter.vcd").read_text()
    code = re.search(r"(?s)\$scope module core .*? 8 (\S+) count ", text)[1]
    values = re.findall(rf"(?m)^b([01]+) {re.escape(code)}$", text)
    assert [int(value, 2) for value in values][:2] == [0, 5]


def test_a_secret_design_gives_no_waveform(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WAVES", "1")
    for waves in tmp_path / "waves.vcd", None:
        with pytest.raises(ValueError, match="would show its key"):
            Simulation(replace(COUNTER, secret=True), waves=waves)
    assert not list(tmp_path.iterdir())


def test_a_waveform_that_cannot_be_written_is_an_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        Simulation(COUNTER, waves=tmp_path / "missing/waves.vcd")


def test_a_clock_of_another_name_runs_under_icarus_by_an_alias(iverilog):
    verilog = COUNTER.verilog.replace("clk", "clk_i")
    design = replace(COUNTER, verilog=verilog, inputs={"clk_i": 1, "rst": 1})
    with pytest.raises(ValueError, match=r"no input clk; .* aliases={'clk_i': 'clk'}"):
        Simulation(design, "icarus")
    simulation = Simulation(replace(design, aliases={"clk_i": "clk"}), "icarus")
    assert not simulation.run(HERE, tests="counts").failures


def test_a_failure_is_named(simulate):
    with pytest.raises(pytest.fail.Exception, match="counts: assert"):
        simulate(MUTABLE, tests="counts", inputs={"mutant": 1})


def test_running_no_test_is_an_error(simulate):
    with pytest.raises(SimulatorError, match="no cocotb test ran"):
        simulate(MUTABLE, tests="no such test")


def test_bad_verilog_is_an_error():
    with pytest.raises(SimulatorError, match=r"design\.v.*syntax error"):
        Simulation(replace(COUNTER, verilog="module counter(; endmodule"))


def test_a_missing_tool_is_one_line(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SimulatorError, match=r"^iverilog is not on PATH; install [^\n]*$"):
        Icarus()


def test_a_secret_build_leaves_nothing(iverilog, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    design = replace(COUNTER, verilog=COUNTER.verilog + "// hush", secret=True)
    with Simulation(design, "icarus") as simulation:
        assert not simulation.run(HERE, tests="counts").failures
    assert not list(tmp_path.iterdir())
    assert not any("// hush" in path.read_text() for path in build_root().glob("*/design.v"))

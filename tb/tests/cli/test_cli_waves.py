"""`tagwire sim --waves`. The simulators' own waveforms are tested with the runner."""

import os
from pathlib import Path

import pytest

from tagwire_tb.sim import SimulatorError


@pytest.fixture
def ending_in(monkeypatch):
    """In place of a slow simulation, one that writes a little and then raises."""

    def patch(error):
        class Simulation:
            def __init__(self, *arguments, waves):
                waves.write_text("so far")
                raise error

        monkeypatch.setattr("tagwire_tb.sim.Simulation", Simulation)
        monkeypatch.setattr("tagwire_tb.bench.reader_design", lambda *arguments: None)

    return patch


def test_a_failed_run_keeps_its_waveform(tagwire, ending_in):
    ending_in(SimulatorError("the reader failed"))
    done = tagwire("sim", "--waves=out/all.vcd")
    assert done.status == 2 and done.err.endswith("the reader failed\n")
    assert os.listdir("out") == ["all.vcd"] and Path("out/all.vcd").read_text() == "so far"


def test_an_interrupted_run_leaves_none(tagwire, ending_in):
    ending_in(KeyboardInterrupt())
    assert tagwire("sim", "--waves=all.vcd").status == 130
    assert not os.listdir()


def test_a_key_and_a_clash_are_refused(tagwire, monkeypatch):
    assert "the same file" in tagwire("sim", "--waves=a.vcd", "--vcd=a.vcd").refusal
    assert "give --waves a file" in tagwire("sim", f"--waves={os.devnull}").refusal
    monkeypatch.setenv("TAGWIRE_KEY", "5EC2E7C0FFEE")
    assert "would show the key" in tagwire("sim", "--reader=lecmi-wdt", "--waves=a.vcd").refusal
    assert not os.listdir()

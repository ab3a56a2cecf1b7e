"""The mutation run's verdicts, on a design so small that the right ones are plain."""

import re
from pathlib import Path

import cocotb
import pytest
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from mutation import suite
from mutation.campaign import Campaign
from mutation.equivalence import is_equivalent
from mutation.mutants import LITERAL, Fault, Mutant, draw
from mutation.sites import Line, Word, sites
from tagwire_tb.sim import Design

HERE = Path(__file__)
TOY = Design(
    """\
module toy(
  input  wire clk,
  input  wire rst,
  output reg [7:0] word = 8'h00,
  output wire done,
  output wire either,
  output wire untested
);
  reg [1:0] count = 2'h0;
  wire only_for_waveforms;
  assign only_for_waveforms = ~rst;
  assign done = count == 2'h3;
  assign either = count[0] | (count[0] & count[1]) | (count == 2'h1) | (count == 2'h3);
  assign untested = ~count[1];
  reg [7:0] rom [0:3];
  initial begin
    // start:
    rom[0] = 8'h11;  // write A, 0x11
    rom[1] = 8'h22;  // write B, 0x22
    rom[2] = 8'h33;  // write C, 0x33
    rom[3] = 8'h20;  // nothing
  end
  always @(posedge clk) begin
    word <= rom[count];
    count <= count + 2'h1;
    if (rst) begin
      count <= 2'h0;
    end
  end
endmodule
""",
    "toy",
    inputs={"clk": 1, "rst": 1},
    outputs={"word": 8, "done": 1, "either": 1, "untested": 1},
    clock=1e3,
)


def mutant(start, *how):
    (name,) = (name for name in sites(TOY.verilog) if name.text.startswith(start))
    return Mutant(name, *how)


WRONG_WORD = mutant("write B", Fault.FLIPPED, 3)
SKIPPED_WORD = mutant("write A", Fault.SKIPPED)
UNREAD_WORD = mutant("write C", Fault.SKIPPED)
HANG = mutant("assign done", Fault.STUCK_LOW, 1, 0)
UNSEEN = mutant("assign untested", Fault.STUCK_HIGH, 0, 0)
REDUNDANT = mutant("assign either", Fault.STUCK_LOW, 0, 0)
MUTANTS = [UNSEEN, WRONG_WORD, REDUNDANT, HANG, UNREAD_WORD, SKIPPED_WORD]


async def restart(dut):
    dut.rst.value = 1
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    await RisingEdge(dut.clk)


@cocotb.test
async def toy_gives_two_words(dut):
    await restart(dut)
    for expected in (0x11, 0x22):
        await FallingEdge(dut.clk)
        assert dut.word.value == expected


@cocotb.test
async def toy_finishes(dut):
    await restart(dut)
    await RisingEdge(dut.done)


@cocotb.test
async def broken(dut):
    await restart(dut)
    assert dut.done.value == 1


def test_each_kill_is_the_work_of_one_mutant_and_a_resumed_run_knows_them(tmp_path, monkeypatch):
    call, journal = suite.Call(TOY, HERE, r"\.toy_"), tmp_path / "journal"
    campaign = Campaign(MUTANTS, journal, lambda *kill: None)
    campaign.run(call)
    assert campaign.killers == {
        WRONG_WORD: "test_mutation.toy_gives_two_words",
        SKIPPED_WORD: "test_mutation.toy_gives_two_words",
        HANG: "test_mutation.toy_finishes",
    }
    monkeypatch.setattr("mutation.campaign.Trial", None)
    resumed = Campaign(MUTANTS, journal, lambda *kill: None)
    resumed.run(call)
    assert resumed.killers == campaign.killers


def test_a_test_that_always_fails_kills_nothing(tmp_path):
    campaign = Campaign(MUTANTS, tmp_path / "journal", pytest.fail)
    with pytest.raises(SystemExit, match="broken fails without a mutant"):
        campaign.run(suite.Call(TOY, HERE, "broken"))


@pytest.mark.parametrize(
    ("mutant", "proved"),
    [
        (REDUNDANT, True),
        (UNSEEN, False),
        (UNREAD_WORD, False),
        (mutant("word <=", Fault.FLIPPED, 1, 0), False),  # seen only at the ROM's address
    ],
)
def test_only_a_mutant_that_changes_nothing_is_proved_equivalent(berkeley_abc, mutant, proved):
    assert is_equivalent(TOY, mutant) == proved


def test_no_mutant_is_spent_on_a_filler_or_an_unread_wire():
    texts = [it.site.text for it in draw([TOY, TOY], 100, seed=1)]
    assert len(texts) == len(set(texts)) == 10
    assert not [text for text in texts if "nothing" in text or "waveforms" in text]


def test_the_subjects_words_are_laid_out_as_the_mutants_assume():
    for call in suite.openings():
        found = sites(call.design.verilog)
        words = {name: site for name, site in found.items() if isinstance(site, Word)}
        assert len(words) > 300 and sum(isinstance(it, Line) for it in found.values()) > 300
        for name, word in words.items():
            if jump := re.match(r"jump .* (if|unless) ", name.text):
                assert word.value >> word.width - 3 == (jump[1] == "unless"), name
            if word.microcode and (literal := LITERAL.search(name.text)):
                assert word.value & 0xFF == int(literal[0], 16), name

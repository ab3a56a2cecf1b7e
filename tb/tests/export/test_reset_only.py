"""Exports without initial values, started from X and from random states."""

import re
import subprocess
from functools import cache
from typing import NamedTuple

import cocotb
import pytest
from cocotb.triggers import FallingEdge

from soak.episode import DESFIRE_KEY, SITES
from tagwire import BLOCKS, Options, make_block, make_reader
from tagwire.export import ports, to_verilog
from tagwire.export.interface import wires
from tagwire_tb.bench import OsdpBench, ReaderBench, ReaderSpec
from tagwire_tb.golden.osdp import Reply
from tagwire_tb.models import Card, Flash
from tagwire_tb.sim import Design
from tagwire_tb.sim.harness import TOP
from tagwire_tb.simtime import now, sleep

CLOCK = 1e6
READERS = {
    "714-52": Options(),
    "717-53": Options(desfire=SITES["717-53"], desfire_key=DESFIRE_KEY, poll_period=0.02),
    "713-52": Options(),
    "lecmi-wdt": Options(front_end="pn5180", key=bytes(range(6)), invert_outputs=True),
    "osdp": Options(desfire=SITES["714-52"], desfire_key=DESFIRE_KEY),
}
LINES = "data0", "data1", "present_n"
# These outputs are logic, and rest at other levels than their signals' initial values.
IDLE = {
    "wiegand": {"bits_ready": 1},
    "clock-data": {"bits_ready": 1},
    "dip-decoder": {"select": 15, "separate_leds": 1},
}


class Export(NamedTuple):
    top: str
    text: str
    ports: list
    at_rest: dict


@cache
def export(name):
    make = make_reader if name in READERS else make_block
    part, top = (
        make(name, CLOCK, options=READERS.get(name, Options())),
        f"top_{name}".replace("-", "_"),
    )
    at_rest = {it.name: getattr(it.value, "init", 0) for it in wires(part)}
    return Export(top, to_verilog(part, name=top, reset_only=True), ports(part), at_rest)


def to_all_state(text, event, statement):
    """Add a block to each module, which applies `statement` to every register and word of RAM."""

    def extended(module):
        found = re.findall(
            r"(?m)^ *(?:output )?reg (?:\S+ )?(\w+)(?: \[0:(\d+)\])?[,;]?$", module[0]
        )
        assert len(found) == len(re.findall(r"(?m)^ *(output )?reg ", module[0]))
        lines = [
            f"for (n_ = 0; n_ <= {last}; n_ = n_ + 1) {statement.format(f'{name}[n_]')}"
            if last
            else statement.format(name)
            for name, last in found
        ]
        return "\n".join([module[0], "integer n_;", f"always {event} begin", *lines, "end", ""])

    return re.sub(r"(?ms)^module .*?(?=^endmodule)", extended, text)


@pytest.mark.parametrize("name", [*READERS, *BLOCKS])
def test_nothing_is_initialised_and_no_waiver_is_needed(name, tmp_path, lint):
    text = export(name).text
    assert not re.search(r"\binitial\b|\breg\b.*=", re.sub("//.*", "", text))
    assert "lint_off" not in text
    (tmp_path / "export.v").write_text(text)
    assert lint("-Wno-DECLFILENAME", tmp_path / "export.v") == []


def test_a_rom_has_the_words_and_the_listing_of_the_default_export():
    default = to_verilog(make_block("uid-reader", CLOCK))
    words = re.findall(r"rom\[ *(\d+)\] (=.*)", default)
    assert re.findall(r"(\d+): rom (=.*)", export("uid-reader").text) == words != []


def complaints_from_x(it, folder, **levels):
    """After three cycles of reset, which outputs left their rest, and what state is still X."""
    levels = it.at_rest | levels
    counter = re.search(r"reg \[(\d+):0\] clear_count", it.text)
    held = 3 + (2 ** int(counter[1]) - 1 if counter else 0)
    ties, checks = "", ""
    for name, direction, width, _ in it.ports[2:]:
        level = f"{width}'d{levels[name]}"
        if direction == "input":
            ties += f", .{name}({level})"
        else:
            resting = "1" if name in LINES else f"n < {held}"
            wrong = f"{resting} ? dut.{name} !== {level} : ^dut.{name} === 1'bx"
            checks += f'if ({wrong}) $display("pin {name}");\n'
    text = to_all_state(it.text, "@(bench.over)", 'if (^{0} === 1\'bx) $display("state {0}");')
    (folder / "bench.v").write_text(f"""{text}
        module bench;
          reg clk = 0, rst = 1;
          integer n;
          event over;
          {it.top} dut(.clk(clk), .rst(rst){ties});
          initial begin
            for (n = 0; n < {held + 100}; n = n + 1) begin
              #1 clk = 1;
              #1 {checks}
              clk = 0;
              rst = n < 2;
              if (n == {held}) -> over;
            end
            $display("done");
          end
        endmodule
    """)
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v"], cwd=folder, check=True)
    *complaints, last = subprocess.check_output(
        ["vvp", "bench"], cwd=folder, text=True
    ).splitlines()
    assert last == "done"
    # A memory's output register is masked until it has been loaded.
    return {it for it in complaints if not re.fullmatch(r"state \w+_word", it)}


@pytest.mark.parametrize("name", [*READERS, *BLOCKS])
def test_from_x_outputs_rest_at_the_first_edge_and_no_state_stays_x(name, tmp_path, iverilog):
    assert complaints_from_x(export(name), tmp_path, **IDLE.get(name, {})) == set()


def test_from_x_the_invert_strap_acts_at_the_first_edge(tmp_path, iverilog):
    inverted = dict.fromkeys(LINES, 0)
    assert complaints_from_x(export("713-52"), tmp_path, invert_n=0, **inverted) == set()


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("data0_q <= ~invert", "data0_q <= data0_q ^ ~invert", "pin data0"),
        ("clearing_rams ? 1'b1 :", "clearing_rams ? 1'b0 :", "state ram[n_]"),
        (" & ~clearing_rams", "", "pin uid_ready"),
    ],
)
def test_a_missing_reset_is_noticed(right, wrong, complaint, tmp_path, iverilog):
    it = export("serializer")
    assert right in it.text
    assert complaint in complaints_from_x(it._replace(text=it.text.replace(right, wrong)), tmp_path)


@pytest.mark.parametrize(("model", "tests"), [("714-52", "wiegand_"), ("osdp", "osdp_")])
def test_from_random_states(simulate, model, tests):
    it = export(model)
    text = to_all_state(it.text, f"@(posedge {TOP}.scramble)", "{0} <= $urandom;")
    widths = {
        way: {p.name: p.width for p in it.ports if p.direction == way}
        for way in ("input", "output")
    }
    design = Design(
        text.replace(f"module {it.top}(", f"module {it.top}(input wire scramble,"),
        it.top,
        widths["input"] | {"scramble": 1},
        widths["output"],
        CLOCK,
        env=ReaderSpec(model, CLOCK, options=READERS[model]).to_env(),
    )
    simulate(design, tests=rf"\.{tests}")


async def power_up(dut, draw, at_rest):
    """Give every register and word of RAM a random value, and then one edge in reset."""
    dut.rst.value = 1
    seen = set()
    for _ in range(20 + draw):
        dut.scramble.value = 0
        await FallingEdge(dut.clk)
        dut.scramble.value = 1
        await sleep(0.1 / CLOCK)
        seen |= {(name, int(dut[name].value)) for name in at_rest}
    assert len(seen) == 2 * len(at_rest), "the state is not random"
    await FallingEdge(dut.clk)
    assert {name: int(dut[name].value) for name in at_rest} == at_rest


@cocotb.test
@cocotb.parametrize(draw=range(8))
async def wiegand_sends_the_right_frame_and_nothing_else(dut, draw):
    await power_up(dut, draw, dict.fromkeys(LINES, 1) | {"beeper": 0, "rc522_cs_n": 1})
    bench = await ReaderBench.start(dut, ("001010", "110010")[draw % 2], seed=draw)
    await bench.tap(Card(("1EA68671", "04782E21801D80")[draw // 2 % 2]))


@cocotb.test
async def wiegand_rests_after_a_frame_that_a_reset_has_cut(dut):
    bench = await ReaderBench.start(dut, "001010")
    await bench.start_frame(card := Card("1EA68671"))
    await sleep(5e-3)
    await bench.reset(wait=False)
    released = now()
    frame = await bench.expect_frame(card)
    assert 110e-3 < frame.start - released < 120e-3


@cocotb.test
@cocotb.parametrize(draw=range(2))
async def osdp_reports_a_credential_in_a_secure_channel(dut, draw):
    await power_up(dut, draw, {"rs485_de": 0, "rs485_tx": 1, "flash_cs_n": 1})
    bench = await OsdpBench.start(dut, flash=Flash(erase_time=1e-3), seed=draw)
    await bench.panel.install(bytes(range(16, 32)))
    assert (await bench.tap(bench.desfire_card(0x81C3A5F00E + draw))).code == Reply.RAW

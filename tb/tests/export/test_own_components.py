# amaranth: UnusedElaboratable=no
"""What `to_verilog` makes of a user's own component, and what it refuses."""

import re
import subprocess

import pytest
from amaranth.hdl import ClockDomain, Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from tagwire import ConfigError, Format, make_block
from tagwire.export import lint_waivers, to_verilog
from tagwire.formats import WIEGAND, Id


class Own(wiring.Component):
    """Verilator would take this line for an order.

    Ports:
        a: an input
    """

    def __init__(self, logic=lambda m, self: None, **more):
        self._logic = logic
        super().__init__({"a": In(12), "y": Out(12)} | more)

    def elaborate(self, platform):
        m = Module()
        self._logic(m, self)
        return m


def own_sync(m, own):
    m.domains.sync = ClockDomain()


def second_clock(m, own):
    m.d.fast += own.y.eq(own.a)


def no_reset(m, own):
    m.domains.fast = ClockDomain(reset_less=True)


def filled_ram(m, own):
    m.submodules.ram = ram = memory.Memory(shape=12, depth=2, init=[1])
    ram.write_port()


def division(m, own):
    m.d.sync += own.y.eq(own.y // own.a)


def division_and_rom(m, own):
    m.submodules.rom = rom = memory.Memory(shape=12, depth=2, init=[1])
    m.d.sync += own.y.eq(rom.read_port().data // own.a)


@pytest.mark.parametrize(
    ("make", "reset_only", "complaint"),
    [
        (lambda: Own(rst=In(1)), False, "called 'rst'"),
        (
            lambda: Own(bus=Out(wiring.Signature({"data": Out(1)})), bus_data=In(1)),
            False,
            "called 'bus_data'",
        ),
        (lambda: Own(second_clock, fast_clk=In(1)), False, "called 'fast_clk'"),
        (lambda: Own(own_sync), False, "defines its own"),
        (lambda: Own(no_reset), True, "'fast' has no reset"),
        (lambda: Own(filled_ram), True, "'ram' can have neither"),
        (lambda: Own(division_and_rom), True, "submodule of its own"),
    ],
)
def test_refusals(make, reset_only, complaint):
    with pytest.raises(ConfigError, match=complaint):
        to_verilog(make(), reset_only=reset_only)


def test_a_second_clock_is_in_the_header_and_in_the_module():
    text = to_verilog(Own(second_clock), name="own")
    heading = re.search(r"(?s)module own\((.*?)\);", text)[1]
    listed = re.findall(r"//   (?:input|output) +(\w+)", text)
    assert listed == [port.split()[-1] for port in heading.split(",")]
    assert listed == ["clk", "rst", "fast_clk", "fast_rst", "a", "y"]


@pytest.mark.parametrize("reset_only", [False, True])
def test_a_module_that_yosys_writes_passes_the_lint(reset_only, tmp_path, lint):
    (tmp_path / "own.v").write_text(text := to_verilog(Own(division), reset_only=reset_only))
    (tmp_path / "own.vlt").write_text(lint_waivers("own.v"))
    assert lint(tmp_path / "own.vlt", tmp_path / "own.v") == []
    assert bool(re.search(r"reg .* = |\binit\b", text)) != reset_only


def test_only_a_dead_net_that_is_marked_stays():
    def logic(m, own):
        spare = Signal(12)
        probed = Signal(12, attrs={"mark_debug": "true"})
        m.d.sync += [spare.eq(own.a + 1), probed.eq(own.a)]

    text = to_verilog(Own(logic))
    assert "probed <= a;" in text and "spare" not in text


def test_no_name_or_docstring_becomes_a_pragma(tmp_path, lint):
    format = Format("verilator test", WIEGAND, [Id(8)])
    texts = (
        to_verilog(make_block("formatter", 1e6, format=format), reset_only=True),
        to_verilog(Own(second_clock), settings={"note": "verilator " * 20}, reset_only=True),
    )
    assert '// "verilator" test:' in texts[0]
    assert '// "Verilator" would take this line for an order.\nmodule' in texts[1]
    for text in texts:
        (tmp_path / "own.v").write_text(text)
        assert lint("-Wno-DECLFILENAME", tmp_path / "own.v") == []


@pytest.mark.parametrize(("domain", "last_digit"), [("comb", "0"), ("sync", "-")])
def test_icarus_runs_a_switch_of_2048_cases(domain, last_digit, tmp_path, iverilog):
    def table(m, own):
        with m.Switch(own.a):
            for n in range(2048):
                with m.Case(f"{n:011b}{last_digit}"):
                    m.d[domain] += own.y.eq(n + 1)

    (tmp_path / "own.v").write_text(f"""{to_verilog(Own(table), name="own")}
        module bench;
          reg clk = 0;
          reg [11:0] a;
          own own(.clk(clk), .rst(1'b0), .a(a), .y());
          initial for (a = 0; a % 1998 == 0; a = a + 1998) begin
            #1 clk = 1;
            #1 clk = 0; $display("%0d", own.y);
          end
        endmodule
    """)
    subprocess.run([iverilog, "-o", "bench", "own.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "bench"], cwd=tmp_path).split() == [
        b"1",
        b"1000",
        b"1999",
    ]

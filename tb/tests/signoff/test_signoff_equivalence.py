"""An export does what Yosys's Verilog of the same design does."""

import pytest
from equivalence import plain, proved_equal
from oddities import Arithmetic, Decisions, Mixed

from soak.episode import DESFIRE_KEY, SITES
from tagwire import Options, make_block, make_reader
from tagwire.export import to_verilog

CLOCK = 12e6
DESFIRE = {"desfire": SITES["714-52"], "desfire_key": DESFIRE_KEY}
# Between them, these readers hold each kind of module that any build has.
DESIGNS = {
    "714-52": lambda: make_reader("714-52", CLOCK),
    "717-53": lambda: make_reader("717-53", CLOCK, options=Options(poll_period=0.1, **DESFIRE)),
    "713-52": lambda: make_reader("713-52", CLOCK),
    "lecmi-wdt": lambda: make_reader(
        "lecmi-wdt", CLOCK, options=Options(front_end="pn5180", key=bytes(range(6)))
    ),
    "osdp": lambda: make_reader("osdp", CLOCK, options=Options(**DESFIRE)),
    "wishbone": lambda: make_block("wishbone", CLOCK),
    "axi-lite": lambda: make_block("axi-lite", CLOCK),
    "arithmetic": lambda: Arithmetic(seed=1, count=150),
    "mixed": Mixed,
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_export_is_proved_equal(name, tmp_path, berkeley_abc):
    make = DESIGNS[name]
    assert proved_equal(plain(make()), to_verilog(make(), name="export"), tmp_path, berkeley_abc)


def formatter():
    return make_block("formatter", CLOCK, format="wiegand-26")


@pytest.mark.parametrize(("make", "reset_only"), [(Decisions, False), (formatter, True)])
def test_memories_are_proved_equal_as_logic(make, reset_only, tmp_path, berkeley_abc):
    text = to_verilog(make(), name="export", reset_only=reset_only)
    assert proved_equal(
        plain(make(), reset_only=reset_only), text, tmp_path, berkeley_abc, cut=False
    )


@pytest.mark.parametrize(
    ("make", "right", "wrong"),
    [
        (lambda: Arithmetic(seed=2, count=40), "$signed(", "("),
        (lambda: make_block("uart", 1e6), "if (rst)", "if (1'b0)"),
        (Decisions, "held = 6'h05", "held = 6'h04"),
        (formatter, "steps[0] = ", "steps[0] = ~"),
        (formatter, "] <= save__data", "] <= ~save__data"),
    ],
    ids=["a sign", "a reset", "an initial value", "a word of ROM", "a write to RAM"],
)
def test_the_proof_fails_on_a_wrong_export(make, right, wrong, tmp_path, berkeley_abc):
    text = to_verilog(make(), name="export")
    assert right in text
    text, cut = text.replace(right, wrong), make is not Decisions
    assert not proved_equal(plain(make()), text, tmp_path, berkeley_abc, cut=cut)

"""An export does what Yosys's Verilog of the same design does."""

import pytest
from equivalence import plain, proved_equal
from oddities import Arithmetic, Decisions, Mixed

from tagwire import make_block, make_reader
from tagwire.crypto.mover import Mover
from tagwire.export import to_verilog
from tagwire.osdp.link.framer import Framer
from tagwire.osdp.memory_map import MEMORY

DESIGNS = {
    "714-52": lambda: make_reader("714-52", 12e6),
    # The whole OSDP reader takes over a minute, and needs `&scorr -C 200000`.
    "osdp framer": Framer,
    "osdp mover": lambda: Mover(MEMORY),
    "arithmetic": lambda: Arithmetic(seed=1, count=150),
    "decisions": Decisions,
    "mixed": Mixed,
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_export_is_proved_equal(name, tmp_path):
    make = DESIGNS[name]
    assert proved_equal(plain(make()), to_verilog(make(), name="export"), tmp_path)


@pytest.mark.parametrize(
    ("make", "right", "wrong"),
    [
        (lambda: Arithmetic(seed=2, count=40), "$signed(", "("),
        (lambda: make_block("uart", 1e6), "if (rst)", "if (1'b0)"),
        (Decisions, "held = 6'h05", "held = 6'h04"),
        (Decisions, "table_[2] = 4'h4", "table_[2] = 4'h5"),
    ],
    ids=["a sign", "a reset", "an initial value", "a word of memory"],
)
def test_the_proof_fails_on_a_wrong_export(make, right, wrong, tmp_path):
    text = to_verilog(make(), name="export")
    assert right in text
    assert not proved_equal(plain(make()), text.replace(right, wrong), tmp_path)

"""Proves an export equal to the Verilog that Yosys writes for the same design."""

import re

from tagwire.export.elaborate import elaborate
from tagwire.export.yosys import written_by_yosys
from tagwire_boards.tools import run_tool

# ABC merges the registers that it can prove equal, by induction from their initial values. Of two
# equal designs that leaves nothing, and `sat` proves that `trigger`, a difference, never rises.
PROOF = """
read_verilog plain.v export.v; miter -equiv plain export both; hierarchy -top both; proc -norom
flatten; memory_collect; memory_map; setundef -zero -undriven -init; opt_clean -purge
techmap; setundef -zero; zinit -all; opt_clean -purge
abc -dff -lut 4 -script +strash;&get,-n;&scorr;&put;strash;if
opt_clean; tee -q -o proof.log sat -tempinduct -maxsteps 1 -prove trigger 0
"""


def plain(component):
    # Operators carry their own signs. Of a wire declared signed, Yosys's Verilog extends the sign
    # even where `as_unsigned` forbids it.
    return written_by_yosys(
        re.sub(r"(?m)^( *wire .*) signed ", r"\1 ", elaborate(component, "plain").rtlil)
    )


def proved_equal(plain_text, export_text, folder):
    """Whether it is proved that no sequence of inputs makes an output differ."""
    (folder / "plain.v").write_text(plain_text)
    (folder / "export.v").write_text(export_text)
    (folder / "proof.ys").write_text(PROOF)
    run_tool("yosys", "-q", "-l", "yosys.log", "proof.ys", cwd=folder)
    return "Induction step proven: SUCCESS!" in (folder / "proof.log").read_text()

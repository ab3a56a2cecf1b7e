"""Proves an export equal to the Verilog that Yosys writes for the same design."""

import json
import re
import subprocess

from tagwire.export.elaborate import elaborate
from tagwire.export.names import KEYWORDS
from tagwire.export.yosys import written_by_yosys
from tagwire_boards.tools import run_tool

_READ = """
read_verilog -nomem2reg {name}.v; hierarchy -top {name}; proc -norom; flatten
memory_collect; opt_clean -purge; {memories}; design -stash {name}
"""
# A memory that is cut out must have the same contents and be driven alike, and may give anything.
_CUT = "json -o {name}.json t:$mem_v2; expose -evert t:$mem_v2"
_MITER = """
design -copy-from plain plain; design -copy-from export export
setundef -zero -init; miter -equiv -flatten plain export both; hierarchy -top both
aigmap; techmap; setundef -zero -undriven; aigmap; write_aiger -zinit both.aig
"""
# ABC merges the registers that it can prove equal, by induction from their initial values. Of two
# equal designs that leaves nothing, and PDR proves that a difference never shows.
_PROOF = "read_aiger both.aig; strash; &get; &scorr -C 100000; &put; pdr -T 10"


def plain(component, *, reset_only=False):
    # Operators carry their own signs. Of a wire declared signed, Yosys's Verilog extends the sign
    # even where `as_unsigned` forbids it.
    rtlil = elaborate(component, "plain", reset_only=reset_only).rtlil
    rtlil = re.sub(r"(?m)^( *wire .*) signed ", r"\1 ", rtlil)
    # Memories are paired by their paths, and in the export's a reserved word has gained a `_`.
    rtlil = re.sub(rf"(?m)^ *cell \S+ \\({'|'.join(KEYWORDS)})$", r"\g<0>_", rtlil)
    return written_by_yosys(rtlil, reset_only=reset_only)


def proved_equal(plain_text, export_text, folder, abc, *, cut=True):
    """Whether it is proved that no sequence of inputs makes an output differ.

    Without `cut`, memories are turned into logic, which only small ones can afford.
    """
    script = ""
    for name, text in ("plain", plain_text), ("export", export_text):
        (folder / f"{name}.v").write_text(text)
        script += _READ.format(name=name, memories=_CUT.format(name=name) if cut else "memory_map")
    (folder / "proof.ys").write_text(script + _MITER)
    run_tool("yosys", "-q", "-l", "yosys.log", "proof.ys", cwd=folder)
    if cut and _memories(folder / "plain.json") != _memories(folder / "export.json"):
        return False
    return b"Property proved" in subprocess.check_output([abc, "-c", _PROOF], cwd=folder)


def _memories(path):
    modules = json.loads(path.read_text())["modules"].values()
    return {name: cell["parameters"] for it in modules for name, cell in it["cells"].items()}

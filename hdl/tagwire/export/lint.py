"""The Verilator waivers that go with an export."""

from importlib import resources

# Yosys leaves operands at their own widths, and keeps every name.
_YOSYS_DRAWS = "WIDTH", "UNUSEDSIGNAL", "VARHIDDEN"


def waived(module: str) -> str:
    """Turn off what a module draws because Yosys has written it, for that module alone."""
    rules = "".join(f"// verilator lint_off {it}\n" for it in _YOSYS_DRAWS)
    return f"// verilator lint_save\n{rules}{module}// verilator lint_restore\n"


def lint_waivers(file_name: str = "tagwire_reader.v") -> str:
    """Return the waivers under which the export in `file_name` passes `--lint-only -Wall`.

    They apply to that file alone, so the design around it keeps all its warnings.
    """
    waivers = resources.files(__package__).joinpath("tagwire.vlt").read_text(encoding="utf-8")
    return waivers.replace("tagwire_reader.v", file_name)

"""Any reader or block as one Verilog file with plain port names."""

from .interface import Port, ports
from .lint import lint_waivers
from .verilog import to_verilog

__all__ = ["Port", "lint_waivers", "ports", "to_verilog"]

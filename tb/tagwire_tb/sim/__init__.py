"""Build any Verilog design once, and run cocotb tests on it under Verilator or Icarus."""

from .design import Design
from .runner import SIMULATORS, Outcome, Results, Simulation
from .shims import SHIMS
from .tools import SimulatorError

__all__ = ["SHIMS", "SIMULATORS", "Design", "Outcome", "Results", "Simulation", "SimulatorError"]

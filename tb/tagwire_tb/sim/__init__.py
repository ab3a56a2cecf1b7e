"""Build any Verilog design once, and run cocotb tests on it under Verilator or Icarus."""

from .design import Design
from .runner import SIMULATORS, Outcome, Results, Simulation
from .tools import SimulatorError

__all__ = ["SIMULATORS", "Design", "Outcome", "Results", "Simulation", "SimulatorError"]

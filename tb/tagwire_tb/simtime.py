"""Simulated time in seconds, the unit of this whole package. The simulator's step is 1 ps."""

from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

STEP = 1e-12


def now() -> float:
    return get_sim_time("step") * STEP


def sleep(seconds: float) -> Timer:
    """Await this to let time pass: at least one step, even if `seconds` is negative."""
    return Timer(max(round(seconds / STEP), 1), "step")

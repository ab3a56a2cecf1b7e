"""Simulated time in seconds, the unit of this whole package, at any precision of the simulator."""

from functools import cache

from cocotb import simtime
from cocotb.triggers import Timer

STEP = 1e-12
"""The unit in which the shims count."""


@cache
def precision() -> float:
    """The simulator's step."""
    return float(f"1e{simtime.time_precision}")


def now() -> float:
    return simtime.get_sim_time("step") * precision()


def sleep(seconds: float) -> Timer:
    """Await this to let time pass: at least one step, even if `seconds` is negative."""
    return Timer(max(round(seconds / precision()), 1), "step")

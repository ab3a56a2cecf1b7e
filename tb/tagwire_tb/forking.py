"""Tries something in a copy of the running simulation, which leaves the original as it was."""

import os
import pickle
import traceback
from collections.abc import Awaitable, Callable
from typing import TypeVar

T = TypeVar("T")


async def in_a_copy(trial: Callable[[], Awaitable[T]]) -> T:
    """The result of `trial`. Many trials can so share one long run-up."""
    source, sink = os.pipe()
    if not (copy := os.fork()):
        try:
            try:
                outcome: tuple[bool, T | str] = True, await trial()
            except BaseException:  # A failure in any other task comes here as a cancellation.
                outcome = False, traceback.format_exc()
            with open(sink, "wb") as pipe:
                pickle.dump(outcome, pipe)
        finally:
            os._exit(0)
    os.close(sink)
    with open(source, "rb") as pipe:
        passed, result = pickle.load(pipe)
    os.waitpid(copy, 0)
    assert passed, result
    return result

"""The way from a chip's model to its shim.

The model is woken a few thousand times in each simulated second, and cocotb's handles and
scheduler then cost more than it does. So we go around them where we can.
"""

from collections.abc import Callable
from typing import Any

from cocotb import _event_loop
from cocotb.handle import Immediate

from ..sim import direct
from ..sim.shims import check_shim


class CocotbLink:
    def __init__(self, shim: Any) -> None:
        self._shim = shim

    def read(self, name: str) -> int:
        return int(str(getattr(self._shim, name).value), 2)

    def write(self, name: str, value: int) -> None:
        getattr(self._shim, name).value = Immediate(value)

    async def serve(self, answer: Callable[[], None]) -> None:
        """Call `answer` whenever the shim's `request` changes."""
        request = self._shim.request.value_change
        while True:
            await request
            answer()


class DirectLink(direct.Variables):
    def __init__(self, shim: Any) -> None:
        super().__init__(shim._path)
        self._failure = shim.failure

    async def serve(self, answer: Callable[[], None]) -> None:
        errors: list[BaseException] = []

        def guarded() -> None:
            try:
                answer()
            except BaseException as error:
                errors.append(error)
            # An exception cannot pass through C, so the shim wakes this task to raise it. That also
            # runs the scheduler, for a task that the model has started or an event that it has set.
            if errors or _event_loop._inst._callbacks:
                self.write("failure", level ^ 1)

        with self.on_change("request", guarded):
            while not errors:
                level = self.read("failure")
                await self._failure.value_change
        raise errors[0]


def link_to(shim: Any, name: str) -> CocotbLink | DirectLink:
    check_shim(shim, name)
    return DirectLink(shim) if direct.available() else CocotbLink(shim)

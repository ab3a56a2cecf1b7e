"""cocotb-bus monitors that cut the activity on a pair of wires into frames, and decode them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from cocotb.triggers import Event, First
from cocotb_bus.monitors import Monitor

from ..simtime import STEP, now, sleep
from .clockdata import ClockData
from .codes import LINE_CODES
from .frame import CLOCK_TOLERANCE, Frame, LineCode, LineError
from .serial import Serial
from .wiegand import Wiegand
from .wire import Wire


class LineMonitor(Monitor):
    """Fails the test unless the wires rest or carry a well-timed frame.

    `codes` is asked at each frame's first edge which line codes are acceptable; none means that
    the wires must be idle. Create the monitor while the wires rest. `free_at` is the earliest
    time for the next frame. With `inverted`, the wires rest low.

    A monitor needs only signal handles, so it works under any runner, and at any time precision
    that resolves the pulses.
    """

    def __init__(
        self,
        wires: Sequence[Any],
        codes: Callable[[], Sequence[LineCode]],
        *,
        inverted: bool = False,
        callback: Callable[[Frame], None] | None = None,
    ) -> None:
        self.name = wires[0]._name
        self.free_at = -math.inf
        self._codes = codes
        self._allowed: Sequence[LineCode] = ()
        self._busy, self._idle = Event(), Event()
        self._idle.set()
        self._wires = [Wire(wire, int(not inverted), self._begin) for wire in wires]
        super().__init__(callback=callback)
        # cocotb-bus stops queueing once there is a callback, but `read` must go on working.
        self._unread: list[Frame] = []
        self.add_callback(self._unread.append)

    @property
    def busy(self) -> bool:
        return self._busy.is_set()

    async def started(self, timeout: float) -> bool:
        """Wait until a frame is under way or unread, and say whether one is."""
        if not self._unread and not self.busy:
            await First(self._busy.wait(), sleep(timeout))
        return bool(self._unread) or self.busy

    async def finished(self) -> None:
        """Wait for the end of the frame under way, if there is one."""
        await self._idle.wait()

    async def read(self, timeout: float | None = None) -> Frame:
        """The oldest unread frame. If there is none, one must start within `timeout` seconds."""
        if timeout is not None and not await self.started(timeout):
            raise LineError(now(), f"no frame started within {timeout * 1e3:.1f} ms")
        while not self._unread:
            await self.wait_for_recv()
        return self._unread.pop(0)

    def read_all(self) -> list[Frame]:
        frames = self._unread.copy()
        self._unread.clear()
        return frames

    def stop(self) -> None:
        """Stop watching. A frame under way is dropped, but still counts towards `free_at`."""
        if self.busy:
            self.free_at = self._last_edge() + min(code.rest for code in self._allowed)
        self._thread.cancel()
        for wire in self._wires:
            wire.stop()

    def _last_edge(self) -> float:
        return max(wire.last_edge for wire in self._wires)

    def _begin(self) -> None:
        if self.busy:
            return
        self._allowed = self._codes()
        if not self._allowed:
            raise LineError(now(), "the lines must stay idle")
        if (early := self.free_at - now()) > self._allowed[0].rest * CLOCK_TOLERANCE:
            raise LineError(now(), f"the lines should rest {early * 1e3:.3f} ms longer")
        self._idle.clear()
        self._busy.set()

    async def _monitor_recv(self) -> None:
        while True:
            await self._busy.wait()
            quiet = max(code.quiet for code in self._allowed)
            while (left := self._last_edge() + quiet - now()) > STEP:
                await sleep(left)
            frame = self._decode()
            self.free_at = frame.end + frame.code.rest
            self._busy.clear()
            self._recv(frame)
            self._idle.set()

    def _decode(self) -> Frame:
        for wire in self._wires:
            if wire.active_since is not None:
                raise LineError(wire.active_since, f"{wire.name} does not return to rest")
        data0, data1, *_ = [*(wire.take() for wire in self._wires), []]
        *others, last = self._allowed
        for code in others:
            with suppress(LineError):
                return code.decode(data0, data1)
        return last.decode(data0, data1)


class WiegandMonitor(LineMonitor):
    """`code` is "wiegand", "lecmi-wiegand", or a `Wiegand` with a timing of your own."""

    def __init__(
        self, data0: Any, data1: Any, code: str | Wiegand = "wiegand", **options: Any
    ) -> None:
        super().__init__([data0, data1], _only(code), **options)


class ClockDataMonitor(LineMonitor):
    """`code` is a name from `LINE_CODES`, or a `ClockData` with a timing of your own."""

    def __init__(
        self, clock: Any, data: Any, code: str | ClockData = "magstripe", **options: Any
    ) -> None:
        super().__init__([clock, data], _only(code), **options)


class SerialMonitor(LineMonitor):
    """`code` is "serial", or a `Serial` with another baud rate or rest."""

    def __init__(self, tx: Any, code: str | Serial = "serial", **options: Any) -> None:
        super().__init__([tx], _only(code), **options)


def _only(code: str | LineCode) -> Callable[[], Sequence[LineCode]]:
    codes = [LINE_CODES[code] if isinstance(code, str) else code]
    return lambda: codes

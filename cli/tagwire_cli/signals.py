"""SIGTERM and SIGHUP, made to end the command as tidily as Ctrl-C does."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [it for it in signal.Signals if it.name in ("SIGTERM", "SIGHUP")]


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Stopped` on each signal that our caller neither handles nor ignores, as nohup does."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [it for it in _SIGNALS if in_main_thread and signal.getsignal(it) is signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, _stop)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _stop(number: int, frame: object) -> None:
    # A closed terminal sends SIGHUP twice, and the second must not cut the cleaning up short.
    if not isinstance(sys.exception(), KeyboardInterrupt):
        raise Stopped(number)

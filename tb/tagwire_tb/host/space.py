"""Noticing a full disk. Icarus, Yosys and icepack all report success after a short write."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MARGIN = 16 * 1024


@contextmanager
def naming_a_full_disk(error_type: type[Exception], folder: Path | None = None) -> Iterator[None]:
    """Raise `error_type` for a lack of room in `folder`, by default the temporary one."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        place = error.filename or folder or tempfile.gettempdir()
        raise error_type(f"cannot write to {place} ({error.strerror}); make room there") from None


def check_room(folder: Path) -> None:
    """Raise `OSError` if the disk is full now, for then the last tool's files may be cut short."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(_MARGIN))  # Zeros take no room on a disk that compresses.
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise OSError(error.errno, error.strerror, str(folder.parent)) from None


def check_log(log: str, *folders: Path) -> None:
    """The same for a tool that says so. A compiler deletes its output, which makes room again."""
    for code in _NO_ROOM:
        if os.strerror(code) in log:
            places = dict.fromkeys(str(folder.parent) for folder in folders)
            raise OSError(code, os.strerror(code), " or ".join(places))

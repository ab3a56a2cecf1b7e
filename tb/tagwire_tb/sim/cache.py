"""Builds, kept under the hash of all that goes into them."""

import atexit
import hashlib
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

from ..host.space import naming_a_full_disk
from .tools import SimulatorError, require_posix

_MANIFEST = "complete"


@cache
def build_root() -> Path:
    """TAGWIRE_BUILD_DIR; else a checkout's sim_build; else the user's cache; else a temporary."""
    checkout = Path(__file__).parents[3] / "sim_build"
    if named := os.environ.get("TAGWIRE_BUILD_DIR"):
        root = Path(named).resolve()
    elif (checkout / ".gitignore").exists():
        root = checkout / "sim"
    else:
        root = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "tagwire")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        root = Path(tempfile.mkdtemp(prefix="tagwire-"))
        atexit.register(shutil.rmtree, root)
    return root.resolve()


def cached(kind: str, ingredients: object, build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills. Of several processes that want it, one builds, others wait."""
    require_posix()
    import fcntl  # here, so that the rest of the package can be imported on Windows

    digest = hashlib.sha256(repr(ingredients).encode()).hexdigest()[:16]
    folder = build_root() / f"{kind}-{digest}"
    with (
        naming_a_full_disk(SimulatorError, folder.parent),
        folder.with_suffix(".lock").open("w") as lock,
    ):
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _is_intact(folder):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            try:
                build(folder)
                (folder / _MANIFEST).write_bytes(_checksums(folder))
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
    return folder


def _is_intact(folder: Path) -> bool:
    """Earlier versions left the manifest empty, even after a short write, so theirs never pass."""
    try:
        return (folder / _MANIFEST).read_bytes() == _checksums(folder) != b""
    except OSError:
        return False


def _checksums(folder: Path) -> bytes:
    files = sorted(path for path in folder.iterdir() if path.name != _MANIFEST)
    return "".join(f"{zlib.crc32(it.read_bytes()):08x} {it.name}\n" for it in files).encode()

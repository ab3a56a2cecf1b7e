"""Temporary folders and child processes that do not outlive this process.

A shell waits beside each of them for the end of a pipe from us. That takes no signal handler from
the program that calls us, and works in any thread and for any signal, even SIGKILL.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# A tool that is being killed at the same moment may still make one more file.
_REMOVE = 'rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }'


@contextmanager
def private_folder() -> Iterator[Path]:
    """A temporary folder that only its owner can read."""
    folder = tempfile.TemporaryDirectory(prefix="tagwire-")
    with _on_abort(_REMOVE, folder.name), folder:
        yield Path(folder.name)


@contextmanager
def process_group() -> Iterator[int | None]:
    """For `Popen(process_group=)`. Unless the block ends normally, the whole group is killed."""
    with _on_abort("kill -s KILL 0") as leader:
        yield leader


@contextmanager
def _on_abort(script: str, *arguments: str) -> Iterator[int | None]:
    """Run `script` if the block raises or the process dies. Yields the shell's process group."""
    if os.name != "posix":
        yield None
        return
    # Service managers signal every process of a job, and the shell must survive that.
    shell = subprocess.Popen(
        ["/bin/sh", "-c", f"trap '' HUP INT TERM; read line; {script}", "tagwire", *arguments],
        env={"PATH": os.pathsep.join([os.defpath, *os.get_exec_path()])},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    )
    try:
        yield shell.pid
    except BaseException:
        # Closing the pipe is not enough, since a forked process may hold it open.
        shell.communicate(b"\n")
        raise
    shell.kill()
    shell.communicate()

"""External programs, each with temporary files that are private and are always removed."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .cleanup import private_folder, process_group
from .space import check_log, check_room

Command = Sequence[str | Path]
Done = subprocess.CompletedProcess[str]


def run_all(
    commands: Sequence[Command], cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> list[Done]:
    """Run the commands side by side. Raises `OSError` if they ran out of disk space."""
    # On an interrupt the group is killed first, so that the pool has nothing to wait for.
    with (
        private_folder() as scratch,
        ThreadPoolExecutor(os.cpu_count()) as pool,
        process_group() as group,
    ):
        temporary = dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(scratch))

        def run(command: Command) -> Done:
            return subprocess.run(
                command,
                cwd=cwd,
                env={**(os.environ if env is None else env), **temporary},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                process_group=group,
            )

        # A pool refuses work once the main thread has ended, so one command goes without it.
        results = list(pool.map(run, commands) if len(commands) > 1 else map(run, commands))
        folders = [cwd, scratch] if cwd else [scratch]
        for folder in folders:
            check_room(folder)
        check_log("".join(done.stderr for done in results if done.returncode), *folders)
        return results

"""Output files that are whole or absent."""

import os
from collections.abc import Mapping
from pathlib import Path

from .errors import UsageError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write the files, making their folders. None is replaced until all have been written."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a pipe or a device must not be replaced
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = target.with_name(f".tagwire-{os.getpid()}-{len(drafts)}")
            with draft.open("wb") as stream:
                drafts[draft] = target
                stream.write(content)
        for draft, path in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise UsageError(f"cannot write {path} ({error.strerror}); choose another path") from None
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)

"""Output files that are whole or absent."""

import os
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from .errors import UsageError


def check_outputs(outputs: Mapping[str, Path | None], inputs: Mapping[str, Path | None]) -> None:
    """Before any long step: each flag's file can be written, and is no other flag's."""
    others = {flag: path for flag, path in inputs.items() if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        for other, taken in others.items():
            if _same(path, taken):
                raise UsageError(f"{flag} and {other} name the same file; give each its own")
        others[flag] = path
        if cause := _obstacle(path):
            raise UsageError(f"cannot write {path} ({cause}); give {flag} another path")


def _same(one: Path, other: Path) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _obstacle(path: Path) -> str | None:
    if os.path.isdir(path):
        return "it is a folder"
    if os.path.exists(path) and not path.is_file():
        return None  # a pipe or a device
    folder = next(it for it in Path(os.path.realpath(path)).parents if os.path.exists(it))
    try:
        tempfile.NamedTemporaryFile(dir=folder).close()
    except OSError as error:
        return error.strerror
    return None


def key_note(path: Path) -> str:
    return f"{path} holds the key, so only you can read it"


def write_files(contents: Mapping[Path, bytes], private: Collection[Path] = ()) -> None:
    """Write the files, making their folders. None is replaced until all have been written.

    Those in `private` are never readable by anyone but their owner.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a pipe or a device must not be replaced
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = target.with_name(f".tagwire-{os.getpid()}-{len(drafts)}")
            mode = 0o600 if path in private else 0o666
            drafts[draft] = target  # A signal may come as soon as the file exists.
            with open(draft, "xb", opener=partial(os.open, mode=mode)) as stream:
                stream.write(content)
        for draft, path in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise UsageError(f"cannot write {path} ({error.strerror}); choose another path") from None
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()

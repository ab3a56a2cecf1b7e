"""The Verilator waivers that go with an export."""

from importlib import resources


def lint_waivers(file_name: str = "tagwire_reader.v") -> str:
    """Return the waivers under which the export in `file_name` passes `--lint-only -Wall`.

    They apply to that file alone, so the design around it keeps all its warnings.
    """
    waivers = resources.files(__package__).joinpath("tagwire.vlt").read_text(encoding="utf-8")
    return waivers.replace("tagwire_reader.v", file_name)

"""Which reader is being simulated. The design carries this into its tests."""

import os
import pickle
from dataclasses import dataclass, field, replace
from functools import cache

from tagwire import Format, Options, make_reader
from tagwire.formats.files import FormatLike, is_path
from tagwire.options import KEYS

from .. import golden
from ..sim import Design

_VARIABLE = "TAGWIRE_BENCH_READER"


@dataclass(frozen=True)
class ReaderSpec:
    """The arguments of `tagwire.make_reader`."""

    model: str
    clock: float
    format: FormatLike | None = None
    options: Options = field(default_factory=Options, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", self.model.strip().lower())

    @property
    def families(self) -> tuple[str, ...]:
        """The card families that this reader should poll."""
        if self.options.cards is not None:
            return self.options.cards
        reads_all = self.model == "lecmi-wdt" and self.options.front_end == "pn5180"
        return tuple(golden.FAMILIES) if reads_all and not self.options.desfire else ("a",)

    def to_env(self) -> dict[str, str]:
        format = self.format
        if not (_is_built_in(format) or isinstance(format, Format)):
            format = os.path.abspath(str(format))  # the simulator runs in another folder
        return {_VARIABLE: pickle.dumps(replace(self, format=format)).hex()}

    @classmethod
    def from_env(cls) -> "ReaderSpec":
        return pickle.loads(bytes.fromhex(os.environ[_VARIABLE]))


def reader_design(
    model: str, clock: float = 1e6, format: FormatLike | None = None, options: Options | None = None
) -> Design:
    """A reader's exported Verilog, ready for tests that use `ReaderBench` or `OsdpBench`."""
    # A file, or a list of fields, may have changed since the last call.
    export = _export_once if _is_built_in(format) else _export
    return export(ReaderSpec(model, clock, format, options or Options()))


def _is_built_in(format: FormatLike | None) -> bool:
    return format is None or (isinstance(format, str) and not is_path(format))


def _export(spec: ReaderSpec) -> Design:
    reader = make_reader(spec.model, spec.clock, spec.format, spec.options)
    secret = any(getattr(spec.options, name) for name in KEYS)
    return Design.from_component(reader, spec.clock, secret=secret, env=spec.to_env())


_export_once = cache(_export)

"""Which flags were really typed. A value alone does not tell, since it may be the default."""

import argparse
from typing import Any

from .output import flag, warn


class _Store(argparse.Action):
    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, option_string: Any = None
    ) -> None:
        setattr(namespace, self.dest, value)
        namespace.typed = (*namespace.typed, (self.dest, value))


def record_flags(parser: argparse.ArgumentParser) -> None:
    """List in `typed` the name and value of each use of a one-value flag that is added later."""
    parser.register("action", None, _Store)
    parser.set_defaults(typed=())


def warn_of_repeats(args: argparse.Namespace) -> None:
    overridden = (name for name, value in args.typed if value != getattr(args, name))
    for name in dict.fromkeys(overridden):
        warn(f"{flag(name)} is given more than once; only the last counts")

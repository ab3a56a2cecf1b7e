"""What the field needs to know about a card of any family."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import Any

from ..packets import Frame


class CardState(Enum):
    IDLE = auto()
    READY = auto()
    ACTIVE = auto()
    HALT = auto()
    PROTOCOL = auto()


class Transponder(ABC):
    """`printed` is the identifier as people write it, and `sent` is the same in air order.

    `power_up` is how long the card needs the field before it hears anything; 0 stands for a card
    that is already powered. It keeps its state through a gap in the field shorter than `hold_up`.
    `quiet` is like `power_up`, but the field must be unmodulated, so each frame starts that time
    again. `guard` is such a time too, and follows every frame of another family. A `hung` card
    hears nothing until the field has been off for `hold_up`.
    """

    family: str

    def __init__(
        self,
        *,
        power_up: float = 0.0,
        hold_up: float = 0.0,
        quiet: float = 0.0,
        guard: float = 0.0,
        hung: bool = False,
        resets_on_other_family: bool = False,
    ) -> None:
        self.power_up = power_up
        self.hold_up = hold_up
        self.quiet = quiet
        self.guard = guard
        self.hung = hung
        self.resets_on_other_family = resets_on_other_family
        self.state = CardState.IDLE

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.printed.hex().upper()})"

    @property
    @abstractmethod
    def sent(self) -> bytes: ...

    @property
    def printed(self) -> bytes:
        return self.sent

    def power_on(self) -> None:
        self.state = CardState.IDLE

    @abstractmethod
    def hear(self, frame: Any, ciphered: bool = False) -> Frame | None:
        """Act on a reader's frame of this card's family, and return the reply if there is one."""

    def notice(self, start: float, end: float) -> None:  # noqa: B027
        """The frame that `hear` is about to get was on air between these times."""

    def overhear(self) -> None:
        """A frame of another family has passed."""
        if self.resets_on_other_family:
            self.power_on()

    def lateness(self, frame: Any) -> float:
        """How long after `frame.reply_delay` the reply to `frame` starts."""
        return 0.0


def sized(given: bytes | str, size: int, name: str) -> bytes:
    data = bytes.fromhex(given) if isinstance(given, str) else bytes(given)
    if len(data) != size:
        raise ValueError(f"{name} has {size} bytes, not {len(data)}")
    return data


def afi_matches(wanted: int, own: int) -> bool:
    """In an application family identifier, a half that is zero asks for any."""
    return all(wanted & half in (0, own & half) for half in (0xF0, 0x0F))

"""A reader's first attempt on a DESFire card, in words. No key or cryptogram is repeated."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from tagwire import Options
from tagwire_tb.models.cards.desfire import Command, Status
from tagwire_tb.models.field import Transmission

from ..output import table
from . import Credential

_RATS, _DESELECT = 0xE0, 0xC2
_I_BLOCK, _I_BLOCK_MASK = 0x02, 0xE2
_MOST_DIVERSIFIED = 31
_ERRORS = {
    Status.APPLICATION_NOT_FOUND: "no such application",
    Status.AUTHENTICATION_ERROR: "a wrong key",
}


class Step(NamedTuple):
    """The time counts from the tap."""

    time_ms: float
    sender: str
    name: str
    meaning: str


class Session(NamedTuple):
    """`refusal` says why the card's number was not sent."""

    credential: Credential
    steps: list[Step]
    refusal: str | None

    def as_text(self) -> str:
        _, kind, number = self.credential
        heading = f"Kind    {kind}" + f", with the number {number}" * (kind == "good")
        rows = [(f"{it.time_ms:6.1f}", *it[1:]) for it in self.steps]
        return f"{heading}\n{table([('    ms', 'From', 'Block', ''), *rows])}" if rows else heading

    def as_json(self) -> dict[str, Any]:
        uid, kind, number = self.credential
        exchange = [
            {"time_ms": time, "from": sender, "name": name, "meaning": meaning}
            for time, sender, name, meaning in self.steps
        ]
        card = {"uid": uid.hex().upper(), "kind": kind, "number": number}
        return card | {"refusal": self.refusal, "exchange": exchange}


def describe(
    credential: Credential, air: Iterable[Transmission], start: float, options: Options
) -> Session:
    """Read the frames on `air` after `start`. The refusal assumes that no number was sent."""
    site = options.desfire
    assert site
    maced = site.mode == "maced"
    steps: list[Step] = []
    command, refusal = b"", None
    for it in (it for it in air if it.start >= start):
        block = it.frame.data[:-2]
        if not block or not (steps or (block[0] == _RATS and not it.card)):
            continue
        if len(steps) < 2:
            words = (
                ("ATS", "its frame size and times") if it.card else ("RATS", "start ISO 14443-4")
            )
        elif block[0] == _DESELECT:
            words = "DESELECT", ""
        elif block[0] & _I_BLOCK_MASK != _I_BLOCK:
            continue
        elif not it.card:
            words = _command(command := block[1:])
        else:
            words = _reply(command[0], Status(block[1]), maced)
            refusal = _ERRORS.get(Status(block[1]))
            if not refusal and command[0] == Command.READ_DATA:
                refusal = "a bad MAC" if maced else "a bad CRC, the MAC of an enciphered file"
        steps.append(
            Step(round((it.start - start) * 1e3, 3), "card" if it.card else "reader", *words)
        )
        if it.card and words[0] == "DESELECT":
            break

    if credential.kind == "uid-only":
        refusal = "it is no DESFire, and a UID alone is never sent"
    elif len(credential.uid) + len(site.diversify or b"") > _MOST_DIVERSIFIED:
        refusal = f"its UID and the site's diversify exceed {_MOST_DIVERSIFIED} bytes"
    return Session(credential, steps, refusal or "the reader ignores this card")


def _command(command: bytes) -> tuple[str, str]:
    match command[0]:
        case Command.SELECT_APPLICATION:
            return "SelectApplication", f"AID {command[:0:-1].hex().upper()}"
        case Command.AUTHENTICATE_AES:
            return "AuthenticateAES", f"with key {command[1]}"
        case Command.READ_DATA:
            offset, length = (int.from_bytes(command[at : at + 3], "little") for at in (2, 5))
            return "ReadData", f"file {command[1]}, offset {offset}, length {length}"
    return "AdditionalFrame", "the answer to RndB, and its own challenge RndA, enciphered"


def _reply(command: int, status: Status, maced: bool) -> tuple[str, str]:
    meanings: dict[int, str] = {
        Command.AUTHENTICATE_AES: "its challenge RndB, enciphered",
        Command.ADDITIONAL_FRAME: "the answer to RndA, enciphered",
        Command.READ_DATA: "the number and its " + ("MAC" if maced else "CRC, enciphered"),
    }
    return status.name, _ERRORS.get(status) or meanings.get(command, "")

"""A MIFARE DESFire EV1 with AES keys and standard data files."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, Self

from ...golden.desfire import BLOCK, Chain, card_key, crc32
from .iso14443_4 import Iso14443_4Card

_MODES = {"plain": 0, "maced": 1, "enciphered": 3}
_FREE = 0xE
_ZERO_KEY = bytes(BLOCK)


class Command(IntEnum):
    WRITE_DATA = 0x3D
    GET_KEY_SETTINGS = 0x45
    SELECT_APPLICATION = 0x5A
    GET_FILE_IDS = 0x6F
    AUTHENTICATE_AES = 0xAA
    ADDITIONAL_FRAME = 0xAF
    READ_DATA = 0xBD
    CREATE_APPLICATION = 0xCA
    CREATE_STD_DATA_FILE = 0xCD
    DELETE_FILE = 0xDF
    GET_FILE_SETTINGS = 0xF5
    FORMAT_PICC = 0xFC


class Status(IntEnum):
    OK = 0x00
    ILLEGAL_COMMAND = 0x1C
    INTEGRITY_ERROR = 0x1E
    NO_SUCH_KEY = 0x40
    LENGTH_ERROR = 0x7E
    PERMISSION_DENIED = 0x9D
    APPLICATION_NOT_FOUND = 0xA0
    AUTHENTICATION_ERROR = 0xAE
    ADDITIONAL_FRAME = 0xAF
    BOUNDARY_ERROR = 0xBE
    COMMAND_ABORTED = 0xCA
    FILE_NOT_FOUND = 0xF0


# These were measured on a card that used 3DES. AES is assumed to take as long.
_REPLY_TIMES = {0x5A: 0.8e-3, 0xAA: 2.5e-3, 0xAF: 2.0e-3}
_OTHER_REPLY_TIME = 1.1e-3
_ARGUMENT_SIZES = {0x5A: 3, 0xAA: 1, 0xBD: 7, 0xCA: 5, 0xCD: 7, 0xDF: 1, 0xF5: 1}


@dataclass
class DesfireFile:
    """From the top nibble, `rights` names the keys that read, write, do both and change rights."""

    data: bytes
    mode: str = "enciphered"
    rights: int = 0x1000

    def mode_for(self, key_number: int | None, writing: bool = False) -> str | None:
        """How the data travels after authentication with this key; None if it is refused."""
        keys = (self.rights >> (8 if writing else 12) & 0xF, self.rights >> 4 & 0xF)
        return self.mode if key_number in keys else "plain" if _FREE in keys else None


@dataclass
class DesfireApplication:
    keys: list[bytes] = field(default_factory=lambda: [_ZERO_KEY], repr=False)
    files: dict[int, DesfireFile] = field(default_factory=dict)


class _Refusal(Exception):
    """The argument is the status."""


def _need(condition: object, status: Status) -> None:
    if not condition:
        raise _Refusal(status)


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


class DesfireCard(Iso14443_4Card):
    """`applications` go by AID. `issued` makes a site's card; `Iso14443_4Card` has more options.

    Commands may be native or wrapped. Those that create and delete are open to anyone. With
    `random_id`, the card draws a 4-byte UID that starts with that byte whenever it finds a field.
    Real cards use 08 or 80 there. `challenges` lists the RndA of each reader that knew the key.
    """

    def __init__(
        self,
        uid: bytes | str,
        applications: Mapping[int, DesfireApplication] | None = None,
        *,
        random_id: int | None = None,
        seed: int = 0,
        **card_options: Any,
    ) -> None:
        self.random = random.Random(seed)
        self._random_id = random_id
        super().__init__(uid if random_id is None else self._draw_uid(random_id), **card_options)
        self.atqa = card_options.get("atqa") or self.atqa[:1] + b"\x03"
        self.applications = {0: DesfireApplication(), **(applications or {})}
        self.challenges: list[bytes] = []
        self.activate()

    @classmethod
    def issued(
        cls,
        uid: bytes | str,
        number: int,
        key: bytes,
        *,
        aid: int,
        file: int,
        key_number: int,
        mode: str,
        length: int,
        offset: int = 0,
        byte_order: Literal["big", "little"] = "big",
        diversify: bytes | None = None,
        **options: Any,
    ) -> Self:
        """A card that holds `number` for a site, whose fields `**vars(site)` passes.

        `key` is the site's, and is diversified here. `mode` may also be "plain".
        """
        uid = bytes.fromhex(uid) if isinstance(uid, str) else uid
        # The filler is not zero, so that a reader which takes a byte too many shows it.
        data = (b"\xa5" * offset + number.to_bytes(length, byte_order)).ljust(32, b"\xa5")
        keys = [_ZERO_KEY] * key_number + [card_key(key, uid, diversify)]
        files = {file: DesfireFile(data, mode, key_number << 12)}
        return cls(uid, {aid: DesfireApplication(keys, files)}, **options)

    def number_for(self, site: Any, key: bytes) -> int | None:
        """What a reader with this `tagwire.DesfireSite` and key should find on the card."""
        application = self.applications.get(site.aid, DesfireApplication([]))
        file = application.files.get(site.file)
        wanted = [card_key(key, self.uid, site.diversify)]
        if not file or application.keys[site.key_number :][:1] != wanted:
            return None
        data, mode = file.data[site.offset :][: site.length], file.mode_for(site.key_number)
        if len(data) < site.length or site.mode != ("maced" if mode == "plain" else mode):
            return None
        return int.from_bytes(data, site.byte_order)

    def power_on(self) -> None:
        super().power_on()
        if self._random_id is not None:
            self.uid = self._draw_uid(self._random_id)

    def _draw_uid(self, first: int) -> bytes:
        return bytes([first]) + self.random.randbytes(3)

    def activate(self) -> None:
        self._selected = self.applications[0]
        self._continue: Callable[[bytes], bytes] | None = None
        self._end_session()

    def _end_session(self) -> None:
        self._session: Chain | None = None
        self._key_number: int | None = None

    def respond(self, command: bytes) -> tuple[bytes, float]:
        """Return the reply and the seconds that it takes. This works without a simulator."""
        if wrapped := len(command) >= 5 and command[0] == 0x90:
            command = command[1:2] + command[5:-1]
        pending, self._continue = self._continue, None
        try:
            _need(command, Status.LENGTH_ERROR)
            if pending and command[0] == Command.ADDITIONAL_FRAME:
                reply = pending(command[1:])
            else:
                _need(not pending, Status.COMMAND_ABORTED)
                reply = self._run(command)
        except _Refusal as refusal:
            self._end_session()
            reply = bytes(refusal.args)
        time = _REPLY_TIMES.get(_number(command[:1]), _OTHER_REPLY_TIME)
        return reply[1:] + b"\x91" + reply[:1] if wrapped else reply, time

    def _run(self, command: bytes) -> bytes:
        code, data = command[0], command[1:]
        if code == Command.WRITE_DATA:
            return self._write(command)
        _need(code in list(Command) and code != Command.ADDITIONAL_FRAME, Status.ILLEGAL_COMMAND)
        _need(len(data) == _ARGUMENT_SIZES.get(code, 0), Status.LENGTH_ERROR)
        self._mac(command)
        files, answer = self._selected.files, b""
        match code:
            case Command.AUTHENTICATE_AES:
                return self._challenge(data[0])
            case Command.READ_DATA:
                return self._read(data)
            case Command.SELECT_APPLICATION:
                self.activate()
                _need(_number(data) in self.applications, Status.APPLICATION_NOT_FOUND)
                self._selected = self.applications[_number(data)]
            case Command.GET_KEY_SETTINGS:
                answer = bytes([0x0F, 0x80 | len(self._selected.keys)])
            case Command.GET_FILE_IDS:
                answer = bytes(files)
            case Command.GET_FILE_SETTINGS:
                file = self._file(data[0])
                answer = bytes([0, _MODES[file.mode]]) + file.rights.to_bytes(2, "little")
                answer += len(file.data).to_bytes(3, "little")
            case Command.CREATE_STD_DATA_FILE:
                mode = ("plain", "maced", "plain", "enciphered")[data[1] & 3]
                files[data[0]] = DesfireFile(bytes(_number(data[4:])), mode, _number(data[2:4]))
            case Command.DELETE_FILE:
                _need(files.pop(data[0], None), Status.FILE_NOT_FOUND)
            case Command.CREATE_APPLICATION:
                keys = [_ZERO_KEY] * (data[4] & 0x0F)
                self.applications[_number(data[:3])] = DesfireApplication(keys)
            case Command.FORMAT_PICC:
                self.applications = {0: self.applications[0]}
        return self._reply(answer)

    def _mac(self, data: bytes) -> bytes:
        return self._session.cmac(data)[:8] if self._session else b""

    def _reply(self, data: bytes) -> bytes:
        return self._in_frames(data + self._mac(data + b"\0"), 59)

    def _in_frames(self, data: bytes, size: int) -> bytes:
        if len(data) <= size:
            return bytes([Status.OK]) + data
        self._continue = lambda _: self._in_frames(data[size:], size)
        return bytes([Status.ADDITIONAL_FRAME]) + data[:size]

    def _challenge(self, key_number: int) -> bytes:
        self._end_session()
        _need(key_number < len(self._selected.keys), Status.NO_SUCH_KEY)
        chain, rnd_b = Chain(self._selected.keys[key_number]), self.random.randbytes(BLOCK)

        def verify(data: bytes) -> bytes:
            _need(len(data) == 2 * BLOCK, Status.LENGTH_ERROR)
            plain = chain.decrypt(data)
            rnd_a = plain[:BLOCK]
            _need(plain[BLOCK:] == rnd_b[1:] + rnd_b[:1], Status.AUTHENTICATION_ERROR)
            self.challenges.append(rnd_a)
            self._session = Chain(rnd_a[:4] + rnd_b[:4] + rnd_a[12:] + rnd_b[12:])
            self._key_number = key_number
            return bytes([Status.OK]) + chain.encrypt(rnd_a[1:] + rnd_a[:1])

        self._continue = verify
        return bytes([Status.ADDITIONAL_FRAME]) + chain.encrypt(rnd_b)

    def _file(self, number: int) -> DesfireFile:
        _need(number in self._selected.files, Status.FILE_NOT_FOUND)
        return self._selected.files[number]

    def _access(self, header: bytes, writing: bool) -> tuple[DesfireFile, str | None, int, int]:
        file, offset, length = self._file(header[0]), _number(header[1:4]), _number(header[4:7])
        mode = file.mode_for(self._key_number, writing)
        _need(mode, Status.PERMISSION_DENIED if self._session else Status.AUTHENTICATION_ERROR)
        _need(offset + max(length, 1) <= len(file.data), Status.BOUNDARY_ERROR)
        return file, mode, offset, length

    def _read(self, header: bytes) -> bytes:
        file, mode, offset, length = self._access(header, writing=False)
        data = file.data[offset:][: length or None]
        if mode != "enciphered" or not self._session:
            return self._reply(data)
        data += crc32(data + b"\0")
        marker = b"\x80" if not length and len(data) % BLOCK else b""
        return self._in_frames(self._session.encrypt(data + marker), 48)

    def _write(self, command: bytes) -> bytes:
        header, body = command[:8], command[8:]
        _need(body, Status.LENGTH_ERROR)
        file, mode, offset, length = self._access(header[1:], writing=True)
        size = length + {"maced": 8, "enciphered": 4 + -(length + 4) % BLOCK}.get(mode or "", 0)
        if len(body) < size:
            self._continue = lambda more: self._write(command + more)
            return bytes([Status.ADDITIONAL_FRAME])
        _need(len(body) == size, Status.LENGTH_ERROR)
        if mode == "enciphered" and self._session:
            body = self._session.decrypt(body)
            check = crc32(header + body[:length])
        else:
            check = self._mac(header + body[:length])[: size - length]
        _need(body[length:].startswith(check), Status.INTEGRITY_ERROR)
        file.data = file.data[:offset] + body[:length] + file.data[offset + length :]
        return self._reply(b"")

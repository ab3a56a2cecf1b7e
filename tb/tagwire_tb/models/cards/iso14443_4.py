"""A type A card that goes on to ISO/IEC 14443-4, the block protocol, at 106 kbit/s."""

import math
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

from ..air import CARRIER, SLACK, AirFrame, crc_a, with_crc
from ..rules import Rule, RuleViolation
from .transponder import CardState
from .type_a import Card

_RATS, _PPS = 0xE0, 0xD0
_I_BLOCK, _R_ACK, _R_NAK, _S_DESELECT, _S_WTX = 0x02, 0xA2, 0xB2, 0xC2, 0xF2
_CHAINING, _HAS_CID = 0x10, 0x08
_FRAME_SIZES = (16, 24, 32, 40, 48, 64, 96, 128, *[256] * 8)
_TIME_UNIT = 4096 * CARRIER
_ACTIVATION_FWT = 65536 * CARRIER  # It holds for DESELECT too.


class Apdu(NamedTuple):
    """A command that the card has run, when it had all of it, and its reply."""

    time: float
    command: bytes
    reply: bytes


class Iso14443_4Card(Card):
    """A subclass gives `respond`. `log` lists the commands, and `activations` when RATS came.

    The card can be as awkward as the standard allows. With `whole_fwt`, each reply starts at the
    last moment. `ats` sets that time and the SFGT. Before each reply, the card sends an S(WTX) for
    each byte in `wtx`. It chains replies of more than `chain` bytes. `blocks` counts the reader's
    frames, from 0 at the first RATS: the card misses those in `lost_commands`, and its answers to
    those in `lost_replies` go missing.

    It raises `RuleViolation` for any rule of the protocol that is not in `waived`.
    """

    def __init__(
        self,
        uid: bytes | str,
        *,
        ats: bytes = bytes.fromhex("06 75 77 81 02 80"),
        whole_fwt: bool = False,
        wtx: Sequence[int] = (),
        chain: int = 256,
        lost_commands: Container[int] = (),
        lost_replies: Container[int] = (),
        **card_options: Any,
    ) -> None:
        uid = bytes.fromhex(uid) if isinstance(uid, str) else uid
        card_options.setdefault("saks", [0x24] * (len(uid) // 3 - 1) + [0x20])
        super().__init__(uid, **card_options)
        self.ats, self.whole_fwt, self.wtx, self.chain = ats, whole_fwt, wtx, chain
        self.lost_commands, self.lost_replies = lost_commands, lost_replies
        self.waived: set[Rule] = set()
        self.log: list[Apdu] = []
        self.activations: list[float] = []
        self.blocks = 0

        t0 = ats[1] if len(ats) > 1 else 0x02
        fwi, sfgi = divmod(ats[2 + bool(t0 & 0x10)] if t0 & 0x20 else 0x40, 16)
        # The value 15 is reserved, and stands for the default.
        self.fwt = _TIME_UNIT * 2 ** (4 if fwi == 15 else fwi)
        self.sfgt = _TIME_UNIT * 2**sfgi if 0 < sfgi < 15 else 0.0
        self._fsc = _FRAME_SIZES[t0 & 0x0F]
        self._start = self._end = self._delay = 0.0
        self._silence = (-math.inf, Rule.FWT)
        self._open(0)

    def respond(self, command: bytes) -> tuple[bytes, float]:
        """The reply to a command, and the time that the card needs for it."""
        return b"\x6d\x00", 0.0

    def activate(self) -> None:
        """RATS has come, so whatever the last commands left behind is forgotten."""

    def notice(self, start: float, end: float) -> None:
        self._start, self._end = start, end

    def lateness(self, frame: AirFrame) -> float:
        return max(self._delay - frame.reply_delay, 0.0)

    def hear(self, frame: AirFrame, ciphered: bool = False) -> AirFrame | None:
        self._delay, block = 0.0, frame.data[:-2]
        sound = bool(block) and not (ciphered or frame.length % 8 or crc_a(frame.data))
        if self.state is CardState.PROTOCOL:
            until, rule = self._silence
            self._require(self._start >= until - SLACK, rule, f"{until - self._start:.6f} s early")
            if not sound:
                return None
        elif not (sound and self.state is CardState.ACTIVE and block[:-1] == bytes([_RATS])):
            return super().hear(frame, ciphered)

        index, self.blocks = self.blocks, self.blocks + 1
        fwt = self._time_allowed(block)
        self._silence = (self._end + fwt, Rule.FWT)
        if index in self.lost_commands:
            return None
        guard = 0.0
        if self.state is CardState.ACTIVE:
            self.state, answer, guard = CardState.PROTOCOL, self.ats, self.sfgt
            self.activations.append(self._end)
            self._open(block[1])
            self.activate()
        elif not (answer := self._answer(block)):
            self._silence = (-math.inf, Rule.FWT)
            return None
        if index in self.lost_replies:
            return None
        reply = AirFrame.of(with_crc(answer))
        self._delay = fwt if self.whole_fwt else min(self._delay, fwt)
        end = self._end + max(self._delay, frame.reply_delay) + reply.reply_time
        self._silence = (end + guard, Rule.SFGT if guard else Rule.FWT)
        return reply

    def _open(self, parameter: int) -> None:
        self._fsd, self._cid = _FRAME_SIZES[parameter >> 4], parameter & 0x0F
        self._number = 1
        self._command = self._unsent = self._last = b""
        self._extensions: list[int] = []
        self._work = 0.0

    def _time_allowed(self, block: bytes) -> float:
        pcb = block[0] & ~_HAS_CID
        if self.state is CardState.ACTIVE or pcb == _S_DESELECT:
            return _ACTIVATION_FWT
        multiplier = block[-1] & 0x3F if pcb == _S_WTX else 1
        return min(self.fwt * multiplier, _TIME_UNIT * 2**14)

    def _answer(self, block: bytes) -> bytes:
        """The answer to a sound frame. It is empty for one that is no block, such as HLTA."""
        if block[0] == _PPS | self._cid and not self._last:
            return block[:1]
        self._require(len(block) + 2 <= self._fsc, Rule.BLOCK, "longer than FSC")
        cid = block[1:2] if block[0] & _HAS_CID else b""
        if int.from_bytes(cid) & 0x0F != self._cid:
            return b""
        answer = self._obey(block[0] & ~_HAS_CID, block[1 + len(cid) :], self._fsd - 3 - len(cid))
        return answer and bytes([answer[0] | block[0] & _HAS_CID]) + cid + answer[1:]

    def _obey(self, pcb: int, inf: bytes, room: int) -> bytes:
        kind, is_new = pcb & ~1, pcb & 1 != self._number
        if pcb == _S_DESELECT:
            self._halt()
            return bytes([_S_DESELECT])
        if kind & ~_CHAINING == _I_BLOCK:
            self._require(is_new, Rule.BLOCK_NUMBER)
            self._require(not self._unsent, Rule.BLOCK, "a command before the last reply's end")
            self._number ^= 1
            self._command += inf
            if pcb & _CHAINING:
                self._last = bytes([_R_ACK | self._number])
                return self._last
            command, self._command = self._command, b""
            self._unsent, self._work = self.respond(command)
            self.log.append(Apdu(self._end, command, self._unsent))
            self._extensions = list(self.wtx)
        elif kind in (_R_ACK, _R_NAK) and not is_new:
            return self._last
        elif kind == _R_NAK:
            self._require(not self._unsent, Rule.BLOCK, "R(NAK) while the card chains")
            return bytes([_R_ACK | self._number])
        elif kind == _R_ACK:
            self._require(bool(self._unsent and not self._extensions), Rule.BLOCK, "stray R(ACK)")
            self._number ^= 1
        elif pcb == _S_WTX:
            asked = bytes(byte & 0x3F for byte in self._extensions[:1])
            self._require(bool(inf) and inf == asked, Rule.BLOCK, "S(WTX) must repeat the WTXM")
            del self._extensions[:1]
        else:
            return b""
        self._last = self._next_block(min(self.chain, room))
        return self._last

    def _next_block(self, size: int) -> bytes:
        if self._extensions:
            return bytes([_S_WTX, self._extensions[0]])
        inf, self._unsent = self._unsent[:size], self._unsent[size:]
        self._delay, self._work = self._work, 0.0
        return bytes([_I_BLOCK | _CHAINING * bool(self._unsent) | self._number]) + inf

    def _require(self, kept: bool, rule: Rule, detail: str = "") -> None:
        if not kept and rule not in self.waived:
            raise RuleViolation(rule, self._start, detail)

"""A panel that keeps the rules, and accounts for everything that the reader reports."""

import random
from collections import Counter
from typing import NamedTuple

from tagwire_tb.bench import OsdpBench
from tagwire_tb.bench.reader import FRESHNESS
from tagwire_tb.golden.osdp import Command, Nak, Packet, Reply, card_bits
from tagwire_tb.osdp.drive import LONGEST_GAP
from tagwire_tb.simtime import now

from .cable import Cable


class Stored(NamedTuple):
    """The settings that a reader keeps through a power cut."""

    address: int
    baud: int
    key: bytes | None


class Acu:
    """`cards` and `statuses` hold each report once, until a scene takes it."""

    def __init__(self, bench: OsdpBench, rng: random.Random, counts: Counter[str]) -> None:
        self.cable = Cable(bench, rng, counts)
        self.cards: list[str] = []
        self.statuses: list[bytes] = []
        self._bench, self._panel, self._rng, self._counts = bench, bench.panel, rng, counts
        self._drained_at = now()
        self._unconfirmed: str | None = None
        self._challenges: set[bytes] = set()

    @property
    def stored(self) -> Stored:
        return Stored(self._panel.address, int(self._bench.line.baud), self._panel.key)

    async def expect(self, reply: Reply, code: Command, data: bytes | None = None) -> Packet:
        got = await self.cable.ask(code, data)
        assert got.code == reply, f"{code.name} got {got}"
        return got

    async def poll(self, *, restarted: bool = False) -> bool:
        """Poll until a card comes or nothing waits, and say whether one came.

        If the panel has `restarted`, the card of the last reply must come again before any other.
        """
        owed, self._unconfirmed = self._unconfirmed if restarted else None, None
        while True:
            began, reply = now(), await self.cable.ask(Command.POLL)
            if reply.code != Reply.LSTATR:
                break
            self.statuses.append(reply.data)
            assert len(self.statuses) < 3, f"statuses without end: {self.statuses}"
        assert reply.code in (Reply.ACK, Reply.RAW), f"POLL got {reply}"
        bits = self._unconfirmed = card_bits(reply.data) if reply.code == Reply.RAW else None
        if owed:
            assert bits == owed, f"a card was lost in a restart: POLL got {reply}"
            self._counts["OSDP/cards kept through a restart"] += 1
        elif bits:
            self._take(bits, reply)
        else:
            self._drained_at = began
        return bool(bits)

    async def drain(self) -> list[str]:
        """Confirm every report, and take the cards."""
        while await self.poll():
            assert len(self.cards) < 4, f"cards without end: {self.cards}"
        cards, self.cards = self.cards, []
        return cards

    async def find(self, deadline: float, *candidates: Stored) -> None:
        """Start over with a reader that is starting up, and must have one of these settings."""
        panel = self._panel
        # A reader that wakes in the middle of a packet needs the gap to find the next one.
        wait = panel.patience + LONGEST_GAP
        while now() < deadline:
            for panel.address, self._bench.line.baud in dict.fromkeys(it[:2] for it in candidates):
                panel.restart()
                if await panel.command(Command.ID, wait=wait):
                    await self._secure(*dict.fromkeys(it.key for it in candidates))
                    return
        raise AssertionError(f"the reader does not answer in time as any of {candidates}")

    async def restart(self) -> None:
        self._panel.restart()
        self._panel.use_crc = self._rng.random() < 0.8
        await self.expect(Reply.PDID, Command.ID)
        await self._secure(self._panel.key)

    async def open_session(self, *keys: bytes | None) -> None:
        """The reader must prove that it holds one of these keys. None stands for SCBK-D."""
        panel = self._panel
        for panel.key in keys:
            reply = await self.expect(Reply.CCRYPT, Command.CHLNG, self._rng.randbytes(8))
            rnd_b = reply.data[8:16]
            assert rnd_b not in self._challenges, "RND.B has come before"
            self._challenges.add(rnd_b)
            if panel.offer and reply.block[1] == bool(panel.key):
                await self.expect(Reply.RMAC_I, Command.SCRYPT, panel.offer.server_cryptogram)
                assert panel.session, "SCRYPT was refused"
                self._counts["OSDP/sessions"] += 1
                return
        raise AssertionError("the reader has lost its key")

    async def _secure(self, *keys: bytes | None) -> None:
        if all(keys):
            reply = await self.cable.ask(Command.POLL)
            assert reply.nak == Nak.ENCRYPTION_REQUIRED, f"keyed, yet a clear POLL got {reply}"
        if any(keys) or self._rng.random() < 0.2:
            await self.open_session(*keys)

    def _take(self, bits: str, reply: Packet) -> None:
        """The bench allows any card of the last 8 s, but we know when the reader last had none."""
        bench = self._bench
        near = bench.field.cards_since(self._drained_at - FRESHNESS)
        assert bits in map(bench.mode.bits, near), f"stale card {bits}; the cards near are {near}"
        self.cards.append(bits)
        self._counts["checked/RAW replies"] += 1
        self._counts[f"OSDP/cards {'in a session' if reply.signed else 'in clear'}"] += 1
        self._counts[f"baud rates/{self.stored.baud}"] += 1

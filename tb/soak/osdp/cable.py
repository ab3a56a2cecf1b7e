"""What goes wrong on the RS-485 line, and how a panel still gets its command through."""

import random
from collections import Counter

import cocotb

from tagwire_tb.bench import OsdpBench
from tagwire_tb.golden.osdp import BAUD_RATES, CONFIGURATION_ADDRESS, Command, Nak, Packet
from tagwire_tb.osdp import REPLY_LIMIT
from tagwire_tb.osdp.drive import LONGEST_GAP
from tagwire_tb.simtime import now, sleep

from ..desfire import flipped

USUAL_TROUBLE = 0.01
_HEADER = 5


class Cable:
    """`trouble` is the chance of one more mishap, before a command and after its reply."""

    def __init__(self, bench: OsdpBench, rng: random.Random, counts: Counter[str]) -> None:
        self.trouble = USUAL_TROUBLE
        self._bench, self._rng, self._counts = bench, rng, counts
        self._panel, self._line = bench.panel, bench.line

    async def ask(self, code: int, data: bytes | None = None) -> Packet:
        panel, rng = self._panel, self._rng
        # SQN 0 is never a retry, and a reader that has sent COM is no longer where it was.
        may_retry = panel.sqn != 0 and code != Command.COMSET
        raw = panel.build(code, data)
        await self._disturb(raw)
        first = None
        while True:
            again = may_retry and rng.random() < self.trouble
            if again and not self._line.echo and rng.random() < 0.5:
                self._note("damaged_reply")
                cocotb.start_soon(self._collide(rng.getrandbits(40)))
            elif again:
                self._note("lost_reply")
            reply = await panel.send(raw, wait=REPLY_LIMIT, marks=rng.choice((0, 1, 1, 2)))
            drive = panel.log[-1].drive
            assert reply and drive, f"{panel.log[-1].command} got no reply"
            first = first or drive.data
            assert drive.data == first, f"a retry got another reply: {reply}"
            if not again:
                return reply
            await self._disturb(raw)

    async def _disturb(self, raw: bytes) -> None:
        mishaps = self.neighbour, self.line_noise, self.torn_command, self.damaged_command
        while self._rng.random() < self.trouble:
            mishap = self._rng.choice(mishaps)
            self._note(mishap.__name__)
            await mishap(raw)

    async def neighbour(self, raw: bytes) -> None:
        """Another device's command and its reply, which may hold our own command as a bait."""
        rng = self._rng
        address = (self._panel.address + rng.randrange(1, 0x7F)) % CONFIGURATION_ADDRESS
        for is_reply in False, True:
            size = rng.randrange(300) if rng.random() < 0.03 else rng.randrange(8)
            data = rng.randbytes(size) + rng.choice((b"", raw))
            packet = bytes(Packet(address, rng.randrange(4), Command.MFG, data, is_reply=is_reply))
            sent = self._damaged(packet) if rng.random() < 0.2 else packet
            await self._line.send(sent, marks=rng.randrange(2), may_answer=False)
            await sleep(2 * self._line.character)

    async def line_noise(self, _: bytes) -> None:
        """It lacks our addresses, since a header with one of those would rightly get a NAK."""
        rng, line = self._rng, self._line
        noise = bytes(rng.choice((0x53, 0, rng.randrange(256))) for _ in range(rng.randint(1, 20)))
        noise = noise.translate(None, bytes([self._panel.address, CONFIGURATION_ADDRESS]))
        baud = rng.choice((line.baud, rng.choice(BAUD_RATES)))
        await line.send(noise, baud=baud, may_answer=False)
        # At another rate, the reader's last character may end later than ours.
        await sleep(LONGEST_GAP + line.character * (baud != line.baud))

    async def torn_command(self, raw: bytes) -> None:
        await self._line.send(raw[: self._rng.randrange(1, len(raw))], may_answer=False)
        await sleep(LONGEST_GAP)

    async def damaged_command(self, raw: bytes) -> None:
        reply = await self._panel.send(self._damaged(raw), wait=REPLY_LIMIT)
        assert reply and reply.nak == Nak.BAD_CHECK, f"a damaged command got {reply}"

    def _damaged(self, raw: bytes) -> bytes:
        """The header stays whole, so the packet keeps its address, its length and its check."""
        return raw[:_HEADER] + flipped(raw[_HEADER:], self._rng.randrange(len(raw)))

    async def _collide(self, bits: int) -> None:
        """Talk over the first four characters of the reply."""
        dut = self._bench.dut
        await dut.rs485_de.rising_edge
        for place in range(40):
            await sleep(1 / self._line.baud)
            dut.rs485_rx.value = bits >> place & 1 or place == 39

    def _note(self, mishap: str) -> None:
        self._counts[f"line faults/{mishap}"] += 1
        print(f"at {now() * 1e3:.3f} ms: {mishap}")

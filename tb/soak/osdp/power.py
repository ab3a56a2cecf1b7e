"""Resets, power cuts, changes of the stored settings, and faults of the flash that keeps them."""

import math

import cocotb

from tagwire_tb.bench.osdp import ANSWERS_WITHIN
from tagwire_tb.bench.reader import START_UP
from tagwire_tb.bench.rig import DESFIRE_START_UP
from tagwire_tb.golden.osdp import BAUD_RATES, Colour, Command, Reply, comset_data, keyset_data
from tagwire_tb.models import Transponder
from tagwire_tb.simtime import now, sleep

from ..desfire import excuse
from .acu import Stored
from .polled import PolledScenes

_RING, _SLOT, _SECTOR_SLOTS = 0x102000, 64, 64
_POWER_FAILURE = bytes([0, 1])
# These only aim the cuts: a start and a change take about so many cycles, beside the flash's times.
_START_CYCLES, _CHANGE_CYCLES = 60_000, 16_000


class PowerScenes(PolledScenes):
    """After each start, the reader must prove its settings, report the start, and read a card."""

    async def commission(self) -> None:
        """Move the first record near a sector's end, so that the episode soon needs an erase."""
        bench, rng, first = self.bench, self.rng, self._newest_record()
        slot = rng.choice((1, 2)) * _SECTOR_SLOTS - rng.randint(1, 8)
        record = bench.flash.contents(first, _SLOT)
        bench.flash.load(first, b"\xff" * _SLOT)
        bench.flash.load(_RING + slot * _SLOT, record)
        await bench.power_cycle(wait=False)
        await self._come_up(self._steady(self._draw()))
        if bench.line.baud == BAUD_RATES[0]:
            await self._store(self._other_line())

    async def reader_reset(self, card: Transponder) -> None:
        """It strikes at any point of a read, a POLL or its reply. The card stays, and is sent."""
        bench, rng = self.bench, self.rng
        excuse(card)
        bench.field.add(card)
        await sleep(rng.uniform(0, 30e-3 + bench.session_time))
        poll = cocotb.start_soon(bench.panel.command(Command.POLL))
        await sleep(rng.uniform(0, 50 * bench.line.character))
        poll.cancel()
        await self._interrupt()
        await self._come_up(card)

    async def change(self, card: Transponder) -> None:
        await self._store(await self._draw_change())
        await self.tap(card)

    async def cut_in_a_change(self, card: Transponder) -> None:
        bench, rng, new = self.bench, self.rng, await self._draw_change()
        old, writes = self.acu.stored, len(bench.flash.writes)
        raw = bench.panel.build(*self._command_for(new))
        drives, command = len(bench.line.drives), cocotb.start_soon(bench.panel.send(raw))
        if rng.random() < 0.5:
            await self._into_a_write(writes + rng.randrange(2))
        else:
            storing = _CHANGE_CYCLES / bench.spec.clock + 2 * bench.flash.program_time
            await sleep(rng.uniform(0, (len(raw) + 20) * bench.line.character + storing))
        command.cancel()
        # The reader cannot know how much of its reply arrives, so the first bit is a promise.
        acknowledged = bench.line.driving or len(bench.line.drives) > drives
        await self._interrupt()
        await self._come_up(card, new, *[old] * (not acknowledged))
        held = "old" if self.acu.stored == old else "acknowledged" if acknowledged else "new"
        self.counts[f"OSDP/cuts that left the {held} setting"] += 1

    async def cut_in_a_start(self, card: Transponder) -> None:
        bench, rng = self.bench, self.rng
        await bench.power_cycle(wait=False)
        if rng.random() < 0.7:
            await self._into_a_write(len(bench.flash.writes) + rng.choice((0, 0, 1)))
        else:
            await sleep(rng.uniform(0, _START_CYCLES / bench.spec.clock))
        self._note("power_cut")
        await bench.power_cycle(wait=False)
        await self._come_up(card)

    async def bad_bit(self, card: Transponder) -> None:
        """It matters most in a record that has just changed, since the one before it differs."""
        bench, rng = self.bench, self.rng
        if rng.random() < 0.7:
            await self._store(await self._draw_change())
        spoil = rng.choice((bench.flash.flip, bench.flash.misread))
        self._note(f"bit_{spoil.__name__}")
        spoil(self._newest_record() + rng.randrange(_SLOT), rng.randrange(8))
        await self._interrupt()
        await self._come_up(card)

    async def late_flash(self, card: Transponder) -> None:
        bench, rng = self.bench, self.rng
        late = rng.choice((rng.uniform(2e-6, 8e-6), rng.uniform(0, 0.1)))
        self._note("late_flash")
        await bench.power_cycle(wait=False)
        bench.flash_pins.disconnect(late, miso=rng.randrange(2))
        await self._come_up(card, since=now() + late)

    async def absent_flash(self, card: Transponder) -> None:
        """Whether it is missed at a start or in a change, the reader is silent and says so."""
        bench, rng = self.bench, self.rng
        new = await self._draw_change() if rng.random() < 0.5 else None
        self._note("absent_flash")
        bench.flash_pins.disconnect(math.inf, miso=rng.randrange(2))
        if new:
            reply = await bench.panel.command(*self._command_for(new))
        else:
            await bench.power_cycle(wait=False)
            await sleep(START_UP)
            reply = await bench.panel.command(Command.ID)
        assert reply is None, f"without its flash, the reader sent {reply}"
        assert bench.dut.fault.value == 1, "fault stays low"
        bench.flash_pins.disconnect(0)
        await self._come_up(card, since=now(), was_reset=not new)

    async def _come_up(
        self, card: Transponder, *settings: Stored, since: float = 0.0, was_reset: bool = True
    ) -> None:
        """By default the reader must have the settings that it had, and its flash has worked."""
        bench, acu = self.bench, self.acu
        since = max(since, bench.reset_at)
        if was_reset:
            assert bench.colour == Colour.BLACK, "a reset has left the LED lit"
            del bench.lights[:-1]
        if card not in bench.field.cards:
            bench.field.add(card)
        await sleep(self.rng.uniform(0.5, 2) * _START_CYCLES / bench.spec.clock)
        await acu.find(since + ANSWERS_WITHIN, *settings or [acu.stored])
        ready = since + (DESFIRE_START_UP if bench.session_time else START_UP)
        within = max(ready - now(), 0) + bench.read_time(card)
        assert await self._started(within), f"{card} not sent after the start"
        bench.field.remove()
        await self._expect_frame(card)
        assert acu.statuses == [_POWER_FAILURE] * was_reset, f"the start gave {acu.statuses}"
        assert bench.dut.fault.value == 0, "fault stays high"
        acu.statuses.clear()
        self.counts["OSDP/starts"] += 1

    async def _interrupt(self) -> None:
        """A reset differs from a power cut in that the flash and the chip carry on."""
        if self.rng.random() < 0.7:
            self._note("power_cut")
            await self.bench.power_cycle(wait=False)
        else:
            self._note("reset")
            await self.bench.reset(wait=False)

    async def _into_a_write(self, number: int) -> None:
        """Return at some point of the flash's write with this number."""
        flash, deadline = self.bench.flash, now() + ANSWERS_WITHIN
        while len(flash.writes) <= number:
            assert now() < deadline, "nothing is stored"
            await sleep(flash.program_time / 2)
        await sleep(self.rng.uniform(0, 1.05) * (flash.writes[number].end - now()))

    async def _draw_change(self) -> Stored:
        """For a new key, this also opens the session that a KEYSET needs."""
        if self.rng.random() < 0.5:
            return self._other_line()
        if not self.bench.panel.session:
            await self.acu.open_session(self.acu.stored.key)
        return self.acu.stored._replace(key=self.rng.randbytes(16))

    def _other_line(self) -> Stored:
        """Slow rates are dear, so they are drawn seldom."""
        old, bauds = self.acu.stored, BAUD_RATES[: 3 if self.bench.spec.clock == 1e6 else None]
        baud = self.rng.choices(bauds, [baud**2 for baud in bauds])[0]
        return Stored((old.address + self.rng.randrange(1, 0x7F)) % 0x7F, baud, old.key)

    def _command_for(self, new: Stored) -> tuple[Command, bytes]:
        if new.key and new.key != self.acu.stored.key:
            return Command.KEYSET, keyset_data(new.key)
        return Command.COMSET, comset_data(new.address, new.baud)

    async def _store(self, new: Stored) -> None:
        """A KEYSET's session goes on, but a COMSET's ends."""
        code, data = self._command_for(new)
        await self.acu.expect(Reply.ACK if code == Command.KEYSET else Reply.COM, code, data)
        assert self.acu.stored == new, f"{code.name} for {new} gave {self.acu.stored}"
        self.counts[f"OSDP/{code.name}s"] += 1
        if code == Command.COMSET:
            await self.acu.restart()

    def _newest_record(self) -> int:
        last = next(write for write in reversed(self.bench.flash.writes) if write.data)
        return last.address - last.address % _SLOT

    def _note(self, fault: str) -> None:
        self.counts[f"power and flash faults/{fault}"] += 1
        print(f"at {now() * 1e3:.3f} ms: {fault}")

"""The cocotb test that plays one episode."""

import random
from typing import Any

import cocotb

from tagwire_tb.bench import ReaderBench, ReaderSpec, mailbox

from .desfire import DesfireScenes
from .draws import draw_chip, draw_setting
from .episode import Episode
from .scenes import Scenes


@cocotb.test
async def play(dut: Any) -> None:
    episode: Episode = mailbox.request()
    rng = random.Random(f"{episode.seed} {episode.number}")
    chip = draw_chip(rng, episode.options.front_end)
    setting = draw_setting(rng, ReaderSpec.from_env())
    bench = await ReaderBench.start(
        dut, setting, invert=rng.random() < 0.3, chip=chip, seed=rng.getrandbits(32)
    )
    scenes = (DesfireScenes if episode.options.desfire else Scenes)(bench, rng)
    for _ in range(episode.taps):
        await scenes.play_one()
    await bench.expect_silence(0.15)
    scenes.counts[f"readers/{episode.model} at {episode.clock / 1e6:g} MHz"] = episode.taps
    scenes.counts["checked/taps without a reset wire"] = episode.taps * (not chip.reset_wired)
    scenes.counts["checked/taps in low power"] = episode.taps * bool(episode.options.poll_period)
    scenes.counts["checked/taps with DESFire"] = episode.taps * bool(episode.options.desfire)
    scenes.counts[f"chips/{episode.options.front_end}"] = episode.taps
    scenes.counts["checked/frames"] = len(bench.scoreboard.sent)
    scenes.counts["checked/damaged replies"] = chip.receiver.damaged
    mailbox.answer(scenes.counts)

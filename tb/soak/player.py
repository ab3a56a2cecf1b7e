"""The cocotb test that plays one episode."""

import random
from typing import Any

import cocotb

from tagwire_tb.bench import OsdpBench, ReaderBench, ReaderSpec, mailbox
from tagwire_tb.models import Chip

from .desfire import DesfireScenes
from .draws import draw_chip, draw_flash, draw_setting
from .episode import Episode
from .one_way import OneWayScenes
from .osdp.scenes import OsdpScenes
from .scenes import Scenes


class OneWayDesfireScenes(DesfireScenes, OneWayScenes):
    pass


class OsdpDesfireScenes(DesfireScenes, OsdpScenes):
    pass


async def _play_one_way(dut: Any, episode: Episode, chip: Chip, rng: random.Random) -> Scenes:
    setting = draw_setting(rng, ReaderSpec.from_env())
    bench = await ReaderBench.start(
        dut, setting, invert=rng.random() < 0.3, chip=chip, seed=rng.getrandbits(32)
    )
    scenes = (OneWayDesfireScenes if episode.options.desfire else OneWayScenes)(bench, rng)
    await scenes.play(episode.taps)
    scenes.counts["checked/frames"] = len(bench.scoreboard.sent)
    return scenes


async def _play_osdp(dut: Any, episode: Episode, chip: Chip, rng: random.Random) -> Scenes:
    echo, seed = rng.random() < 0.2, rng.getrandbits(32)
    bench = await OsdpBench.start(dut, chip=chip, flash=draw_flash(rng), seed=seed, echo=echo)
    scenes = (OsdpDesfireScenes if episode.options.desfire else OsdpScenes)(bench, rng)
    await scenes.commission()
    await scenes.play(episode.taps)
    scenes.counts["OSDP/commands"] = len(bench.panel.log)
    return scenes


@cocotb.test
async def play(dut: Any) -> None:
    episode: Episode = mailbox.request()
    rng = random.Random(f"{episode.seed} {episode.number}")
    chip = draw_chip(rng, episode.options.front_end)
    player = _play_osdp if episode.model == "osdp" else _play_one_way
    scenes = await player(dut, episode, chip, rng)
    scenes.counts[f"readers/{episode.model} at {episode.clock / 1e6:g} MHz"] = episode.taps
    scenes.counts["checked/taps without a reset wire"] = episode.taps * (not chip.reset_wired)
    scenes.counts["checked/taps in low power"] = episode.taps * bool(episode.options.poll_period)
    scenes.counts["checked/taps with DESFire"] = episode.taps * bool(episode.options.desfire)
    scenes.counts[f"chips/{episode.options.front_end}"] = episode.taps
    scenes.counts["checked/damaged replies"] = chip.receiver.damaged
    mailbox.answer(scenes.counts)

"""The cocotb test that plays one episode."""

import json
import os
import random
from pathlib import Path
from typing import Any

import cocotb

from tagwire_tb.bench import ReaderBench, ReaderSpec
from tagwire_tb.models import Mfrc522

from .draws import draw_setting
from .episode import VARIABLE, Episode
from .scenes import Scenes


@cocotb.test
async def play(dut: Any) -> None:
    mailbox = Path(os.environ[VARIABLE])
    episode = Episode(**json.loads(mailbox.read_text()))
    rng = random.Random(f"{episode.seed} {episode.number}")
    chip = Mfrc522(
        seed=rng.getrandbits(32),
        version=rng.choice((0x91, 0x92, 0x88, 0x12, 0xB2, 0x82)),
        crystal_start=rng.choice((1e-3, 1e-3, rng.uniform(0, 40e-3))),
    )
    setting = draw_setting(rng, ReaderSpec.from_env())
    bench = await ReaderBench.start(
        dut, setting, invert=rng.random() < 0.3, chip=chip, seed=rng.getrandbits(32)
    )
    scenes = Scenes(bench, rng)
    for _ in range(episode.taps):
        await scenes.play_one()
    await bench.expect_silence(0.15)
    scenes.counts[f"readers/{episode.model} at {episode.clock / 1e6:g} MHz"] = episode.taps
    scenes.counts["checked/frames"] = len(bench.scoreboard.sent)
    scenes.counts["checked/damaged replies"] = chip.receiver.damaged
    mailbox.write_text(json.dumps(scenes.counts))

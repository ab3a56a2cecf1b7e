"""A short soak, and the promise that a failure can be repeated."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from soak import __main__ as command
from soak import runner
from soak.episode import TAPS, Episode, batches, plan
from tagwire_tb.bench import reader_design


@pytest.mark.parametrize("episode", plan(seed=1, taps=80), ids=lambda episode: episode.model)
def test_a_short_soak(episode):
    (outcome,) = runner.run([episode])
    print(outcome.log)
    assert outcome.failure is None, episode.command
    reports = "RAW replies" if episode.model == "osdp" else "frames"
    assert outcome.counts[f"checked/{reports}"] >= episode.taps // 2


@pytest.mark.parametrize("taps", [1, 7, 501, 10_000])
def test_the_plan_holds_every_tap(taps):
    shares = [episode.taps for episode in plan(1, taps)]
    assert sum(shares) == taps and min(shares) >= 1 and max(shares) <= TAPS


def test_the_batches_hold_every_episode_once_and_mix_no_builds():
    episodes = plan(1, 100_000)
    work = batches(episodes)
    assert sorted(it.number for batch in work for it in batch) == list(range(len(episodes)))
    assert all(len({it.build for it in batch}) == 1 for batch in work)


@pytest.mark.parametrize("number", [0, 4], ids=["714-52", "osdp"])
def test_a_shorter_episode_is_the_start_of_the_longer(number):
    short, long = (
        [line for line in outcome.log.splitlines() if line[:3] == "at "]
        for outcome in runner.run([Episode(2, number, taps) for taps in (3, 5)])
    )
    assert len(short) >= 3 and long[: len(short)] == short


def test_a_failure_prints_the_command_that_repeats_it(monkeypatch, capsys):
    def miswired(model, *_):
        """A 717-53 lacks two of the 714-52's formats, and uses present_n for more."""
        return replace(reader_design("717-53"), env=reader_design(model).env)

    monkeypatch.setattr(runner, "reader_design", miswired)
    monkeypatch.setattr(command, "ProcessPoolExecutor", ThreadPoolExecutor)
    assert command.main(["--seed", "3", "--episode", "0"]) == 1
    *_, failure, advice = capsys.readouterr().out.splitlines()
    assert advice == "  Repeat it with: make soak SEED=3 EPISODE=0"
    assert runner.run([Episode(seed=3, number=0)])[0].failure == failure

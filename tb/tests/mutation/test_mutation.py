"""The mutation run's verdicts."""

from functools import cache
from pathlib import Path

import pytest
from toy import design, every_site, mutant

from mutation import suite
from mutation.campaign import Campaign
from mutation.equivalence import is_equivalent
from mutation.mutants import Fault, Mutant

CHECKS = Path(__file__).with_name("toy_checks.py")
WRITES, COUNTS = "toy_checks.toy_writes_two_bytes", "toy_checks.toy_counts_to_three"


@cache
def killers():
    """Each mutant with the test that should kill it."""
    stuck = {"fault": Fault.STUCK_LOW, "operand": "step"}
    return {
        mutant("write 0x01"): WRITES,
        mutant("write 0x02", fault=Fault.FLIPPED, bit=3): WRITES,
        mutant("unless", fault=Fault.NEGATED): WRITES,
        mutant("write 0x04"): None,
        mutant("condition", "Toy.tested", **stuck): COUNTS,  # It hangs.
        mutant("condition", "Toy.other", **stuck): None,
        mutant("reset of count", "Toy.tested", fault=Fault.FLIPPED, operand="constant"): COUNTS,
        mutant("of untested", fault=Fault.STUCK_HIGH, operand="count[:]"): None,
    }


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    monkeypatch.setattr("mutation.trial.SLACK", 0)
    return lambda: Campaign(list(killers()), tmp_path / "journal", lambda *kill: None)


@cache
def call(tests):
    return suite.Call(design(killers()), CHECKS, tests)


def test_each_kill_is_the_work_of_one_mutant_and_a_resumed_run_knows_them(campaign, monkeypatch):
    assert (first := campaign()).run(call(r"\.toy_")) == []
    assert first.killers == {it: test for it, test in killers().items() if test}
    assert first.troubles == []
    monkeypatch.setattr("mutation.campaign.Trial", None)
    (resumed := campaign()).run(call(r"\.toy_"))
    assert resumed.killers == first.killers


def test_neither_a_timeout_nor_a_broken_test_stops_the_run(campaign):
    (it := campaign()).run(call(r"\.odd_"))
    assert it.killers == {mutant("write 0x01"): "toy_checks.odd_crash"}
    assert it.troubles == ["toy_checks.odd_broken fails without a mutant"]


def test_a_slow_test_waits_for_the_next_round_even_in_a_resumed_run(campaign):
    (later,) = (first := campaign()).run(call("counts"), hurry=1e-9)
    assert first.killers == {}
    resumed = campaign()
    assert resumed.run(call("counts"), hurry=1e-9) == [later]
    resumed.run(later)
    assert list(resumed.killers.values()) == [COUNTS] * 2


@pytest.mark.parametrize(("operand", "proved"), [("count[:] #2", True), ("count[:]", False)])
def test_only_a_mutant_that_changes_nothing_is_proved_equivalent(berkeley_abc, operand, proved):
    it = mutant("of either", fault=Fault.STUCK_LOW, operand=operand)
    assert is_equivalent([design([it]).verilog], it) == proved


def test_a_word_is_never_proved_equivalent():
    assert not is_equivalent(every_site().exports, Mutant(mutant("write 0x04").site, Fault.SKIPPED))

"""No test drops out of the mutation run unnoticed."""

import sys

import pytest

from mutation.suite import gather
from mutation.switches import MARK

HEAD = f"""
import pytest
from tagwire_tb.sim import Design
DESIGN = Design({MARK!r}, "top", {{}}, {{}})
@pytest.fixture
def simulate():
    raise AssertionError("the real fixture must not run")
@pytest.fixture
def run(simulate):
    return lambda: simulate(DESIGN, tests="some", env={{"A": "B"}})
"""
BAD = """
def test_skipped(run):
    pytest.skip("no panel")
def test_error(simulate):
    simulate(DESIGN).tests
def test_idle(simulate):
    pass
def test_foreign(simulate):
    simulate(Design("", "top", {}, {}))
def test_late(simulate):
    simulate(DESIGN)
    assert True
"""


@pytest.fixture
def gathered(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setattr("mutation.suite.build_root", lambda: tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def gathered(name, tests):
        (folder := tmp_path / "tests").mkdir()
        (folder / name).write_text(HEAD + tests)
        return gather(folder)

    return gathered


def test_a_call_through_another_fixture_is_recorded(gathered):
    (call,) = gathered("test_panel.py", "def test_it(run):\n    run()").calls
    assert (call.module.name, call.tests) == ("test_panel.py", "some")
    assert call.options == {"env": {"A": "B"}}


def test_each_test_that_cannot_be_recorded_is_named(gathered):
    with pytest.raises(SystemExit) as stop:
        gathered("test_bad.py", BAD)
    _, *lines = str(stop.value).splitlines()
    reasons = "no panel", "NoneType", "never called", "no fresh export", "asserts after"
    assert [reason in line for reason, line in zip(reasons, lines, strict=True)] == [True] * 5

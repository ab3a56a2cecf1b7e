"""Fixtures and options shared by all tests."""

import gc
import os
import re
import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
from tiers import FIRST, QUICK

from rom_coverage import observer, roms
from tagwire_tb.sim import SIMULATORS, Simulation, SimulatorError
from tagwire_tb.sim.warm import WarmSimulation

# Long enough for any honest test. The clock runs for ever, so a hang would never end by itself.
SIMULATION_TIMEOUT = 900
WARM_SIMULATORS = 8
WAVES = Path(__file__).parents[2] / "sim_build/waves"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="treat a skipped test as a failure")
    parser.addoption("--cocotb", metavar="REGEX", help="run only the cocotb tests that match")


def pytest_configure(config):
    config.add_cleanup((patch := pytest.MonkeyPatch()).undo)
    roms.remember_programs(patch)


@pytest.hookimpl(tryfirst=True)  # The marks must be there before -m looks for them.
def pytest_collection_modifyitems(session, config, items):
    if config.args_source == config.ArgsSource.TESTPATHS and not session.testsfailed:
        for pattern in QUICK + FIRST:
            assert any(is_among([pattern], it) for it in items), f"tiers.py: no test is {pattern}"
    for item in items:
        if is_among(QUICK, item):
            item.add_marker("quick")
        if "simulate" in item.fixturenames and "icarus" not in item.name:
            item.add_marker("verilator")
    items.sort(key=lambda item: not is_among(FIRST, item))


def is_among(patterns, item):
    return any(re.match(f"tb/tests/(?:{pattern})", item.nodeid) for pattern in patterns)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return forbid_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return forbid_skip((yield), collector.config)


def forbid_skip(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--no-skips"):
        report.outcome = "failed"
        report.longrepr = f"--no-skips forbids this: {report.longrepr[2]}"
    return report


@pytest.fixture(autouse=True)
def collect_garbage():
    """Amaranth warns when it frees an unused design, which must not happen in a later test."""
    gc.freeze()  # Otherwise each collection would search all that pytest and the caches hold.
    yield
    gc.collect()


def installed(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


@pytest.fixture(scope="session")
def vectors():
    """The folder of frames and card traces that others have published."""
    folder = os.environ.get("TAGWIRE_VECTORS")
    if not folder:
        pytest.skip("TAGWIRE_VECTORS does not name the folder of published vectors")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def iverilog():
    return installed("iverilog")


@pytest.fixture(scope="session")
def sigrok_cli():
    return installed("sigrok-cli")


@pytest.fixture(scope="session")
def icestorm():
    return installed("iceunpack"), installed("icebox_vlog")


@pytest.fixture(scope="session")
def berkeley_abc():
    return installed("berkeley-abc")


@pytest.fixture(params=SIMULATORS)
def simulator(request):
    """Runs a test once under each simulator."""
    if request.param == "icarus":
        installed("iverilog")
    return request.param


@pytest.fixture(scope="session")
def warm():
    """Gives the running Verilator simulator of a design. Those used last are kept."""
    kept = []

    def simulation_of(design):
        entry = next((it for it in kept if it[0] == design), None)
        if entry:
            kept.remove(entry)
        kept.append(entry or (design, WarmSimulation(design, preload=["tagwire_tb.bench"])))
        if len(kept) > WARM_SIMULATORS:
            kept.pop(0)[1].__exit__()
        return kept[-1][1]

    yield simulation_of
    for _, simulation in kept:
        simulation.__exit__()


@pytest.fixture
def simulate(request, warm):
    """Runs the cocotb tests of the calling file on a design, and names each one that fails.

    Keywords go to `Simulation.run`; `tests="regex"` picks some of the tests. The words of
    ROM that passing tests ran under Verilator are recorded for `make coverage`.
    """
    runs, ways = count(1), set()

    def start(design, simulator, waves):
        if os.environ.get("WAVES") == "1":
            WAVES.mkdir(exist_ok=True)
            return Simulation(design, simulator, waves=waves)
        if simulator == "verilator":
            return warm(observer.observed(design))
        return Simulation(design, simulator)

    def run(design, simulator="verilator", *, module=request.path, **options):
        __tracebackhide__ = True
        if simulator == "icarus":
            installed("iverilog")
        options.setdefault("timeout", SIMULATION_TIMEOUT)
        if only := request.config.getoption("--cocotb"):
            options["tests"] = f"^(?=.*(?:{only}))(?=.*(?:{options.get('tests') or ''}))"
        design = replace(design, secret=False)  # The tests' keys are public, so builds are cached.
        name = re.sub(r"\W+", "-", f"{request.path.stem}-{request.node.name}-{next(runs)}")
        waves = WAVES / f"{name}.vcd"
        try:
            results = start(design, simulator, waves).run(module, **options)
        except SimulatorError as error:
            if only and str(error).startswith("no cocotb test ran"):
                waves.unlink(missing_ok=True)
                pytest.skip(f"no cocotb test here matches {only}")
            print(observer.REPORT.sub("", error.log))
            raise
        print(observer.REPORT.sub("", results.log))
        if results.failures:
            lines = [f"{test.name}: {test.failure}" for test in results.failures]
            pytest.fail("\n".join(lines), pytrace=False)
        ways.update(observer.ways_in(results.log, design))
        return results

    yield run
    if not request.config.getoption("--cocotb"):
        observer.record(request.node.nodeid, ways)

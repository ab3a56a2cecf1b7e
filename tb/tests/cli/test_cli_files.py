"""What the commands do to files: keys stay private, inputs stay whole, and refusals come first."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

KEY = "A0B1C2D3E4F5"
KEYED = ("--reader", "lecmi-wdt", "--key-file", "k.txt")


@pytest.fixture(autouse=True)
def key_file(tmp_path):
    (tmp_path / "k.txt").write_text(KEY)
    mask = os.umask(0o022)
    yield tmp_path / "k.txt"
    os.umask(mask)


def mode(path):
    return Path(path).stat().st_mode & 0o777


@pytest.mark.parametrize(("block", "wanted"), [("uid-reader", 0o600), ("formatter", 0o644)])
def test_verilog_is_private_if_it_holds_the_key(tagwire, block, wanted):
    Path("x.v").write_text("an older file, readable by all")
    result = tagwire("verilog", *KEYED, "--block", block, "-o", "x.v", "--waivers", "x.vlt")
    assert (mode("x.v"), mode("x.vlt")) == (wanted, 0o644)
    assert ("only you can read it" in result.err) == (wanted == 0o600)
    assert result.err.startswith("Exporting Verilog...\n")


def test_a_keyed_bitstream_is_private_and_its_report_says_what_it_is(tagwire):
    result = tagwire("build", "--board", "icebreaker", *KEYED, "--format", "h10301", "--gain", "48")
    assert (mode("build/tagwire.bin"), mode("build/report.json")) == (0o600, 0o644)
    assert "only you can read it" in result.out
    text = Path("build/report.json").read_text()
    report = json.loads(text)
    assert (report["board"], report["tagwire"]) == ("icebreaker", "0.1.0")
    wanted = {"reader": "lecmi-wdt", "format": "h10301", "gain": "48 dB", "secure-block": "4"}
    assert wanted.items() <= report["settings"].items() and KEY not in text.upper()


def test_fusesocs_copies_are_private(fusesoc):
    copies = fusesoc("block: uid-reader, reader: lecmi-wdt, key-file: k.txt")
    assert {mode(copy) for copy in copies} == {0o600}


@pytest.mark.parametrize(
    "command",
    [
        "verilog -o k.txt",
        "verilog -o link",
        "verilog -o twin",
        "verilog -o x.v --waivers ./k.txt",
        "verilog -o x.v --block wishbone --c-header k.txt",
        "sim --vcd k.txt",
    ],
)
def test_no_output_replaces_the_key(tagwire, key_file, command):
    Path("link").symlink_to(key_file)
    Path("twin").hardlink_to(key_file)
    assert "--key-file name the same file" in tagwire(*command.split(), *KEYED).refusal
    assert key_file.read_text() == KEY


def test_no_output_replaces_a_format_file(tagwire):
    Path("site.toml").write_text('layout = "CCCCCCCC"')
    assert (
        "--format name the" in tagwire("verilog", "--format=site.toml", "-o", "site.toml").refusal
    )


@pytest.mark.parametrize("command", ["build --board icebreaker --out", "verilog -o", "sim --vcd"])
def test_an_unwritable_folder_is_refused_before_any_work(tagwire, command):
    """Not even root may make files in /proc. A refusal is one line, so no step was announced."""
    assert "cannot write /proc/tagwire" in tagwire(*command.split(), "/proc/tagwire/x").refusal


def test_the_c_header_goes_with_a_bus(tagwire):
    assert "wishbone" in tagwire("verilog", "-o", "x.v", "--c-header", "x.h").refusal
    tagwire("verilog", "--block", "axi-lite", "-o", "x.v", "--c-header", "x.h")
    assert "#define TAGWIRE_STATUS_READY 0x1u" in Path("x.h").read_text()


def test_without_fcntl_sim_says_where_it_runs(tmp_path):
    script = (
        "import sys, subprocess; sys.modules['fcntl'] = None;"
        "from tagwire_cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", script]
    done = subprocess.run([*command, "sim"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and done.stderr.count("\n") == 1 and "WSL" in done.stderr
    subprocess.run([*command, "verilog", "--block=uart", "-o", "x.v"], cwd=tmp_path, check=True)

"""Every block with every option: applied, refused, or warned of and kept out of the header."""

import re
from dataclasses import fields

import pytest
from amaranth.back import rtlil

from tagwire import BLOCKS, ConfigError, Options, make_block
from tagwire.options import OSDP_OPTIONS
from tagwire_cli.commands import verilog

# Each option, and those that it needs beside it.
KEYED = "--reader lecmi-wdt --key-file key"
OPTIONS = {
    "--format lecmi-wiegand-26": "",
    "--clock 48MHz": "",
    "--uid-bytes 4": "",
    "--reverse-bytes": "",
    "--reverse-bits": "",
    "--cascade-tag": "",
    "--skip-maker-byte": "",
    "--facility 7": "--format h10301",
    "--invert-outputs": "",
    "--wiegand-pulse 40": "",
    "--wiegand-period 500": "",
    "--gain 48": "",
    "--drive high": "",
    "--poll-period 100": "",
    "--reject-random-uids": "",
    "--front-end pn5180": "",
    "--cards b": "--front-end pn5180",
    "--key-file key": "--reader lecmi-wdt",
    "--secure-block 8": KEYED,
    "--read-mode 3": KEYED,
    "--desfire site.toml --desfire-key-file aes": "",
}
OSDP = {"osdp_key": bytes(16), "address": 1, "baud": 19200, "vendor": 1, "serial_number": 1}
RELEASED_BLOCKS = "uid-reader formatter wiegand clock-data uart dip-decoder serializer"
NOT_RELEASED = (
    "reverse-bits cascade-tag skip-maker-byte drive poll-period front-end cards read-mode desfire"
)


@pytest.fixture
def export(tagwire, tmp_path, monkeypatch):
    """The netlist stands in for the Verilog, which would take a second more each time."""

    def quickly(component, name, settings, reset_only):
        return f"{' '.join(settings)}\n{rtlil.convert(component, emit_src=False)}"

    monkeypatch.setattr(verilog, "to_verilog", quickly)
    (tmp_path / "key").write_text("A0B1C2D3E4F5")
    (tmp_path / "aes").write_text("7C1E52A9D03B68F4915AC7E20D84B36F")
    (tmp_path / "site.toml").write_text(
        'aid="123456"\nfile=1\nkey_number=1\nmode="maced"\nlength=3'
    )
    results = {}

    def run(block, flags):
        if flags not in results:
            results[flags] = tagwire("verilog", "--block", block, "-o", "-", *flags.split())
        return results[flags]

    return run


def test_the_table_has_every_option():
    names = re.findall(r"--(\S+)", " ".join(OPTIONS))
    flags = {name.removesuffix("-file").replace("-", "_") for name in names}
    assert flags | set(OSDP) == {it.name for it in fields(Options)} | {"format", "clock"}
    assert set(OSDP) == set(OSDP_OPTIONS)


@pytest.mark.parametrize("block", BLOCKS)
def test_no_block_takes_an_osdp_option(block):
    for name, value in OSDP.items():
        with pytest.raises(ConfigError, match=f"{name} does not apply .* the whole osdp reader"):
            make_block(block, 12e6, options=Options(**{name: value}))


@pytest.mark.parametrize("block", BLOCKS)
def test_no_option_is_ignored_in_silence(export, block):
    for flag, beside in OPTIONS.items():
        name = flag.split()[0][2:]
        result, without = export(block, f"{beside} {flag}"), export(block, beside)
        if result.status:
            lacks_the_format = "no format here uses this block" in result.refusal
            assert lacks_the_format or re.search(
                "does not apply to the block .* only to", result.err
            )
            was_accepted = block in RELEASED_BLOCKS and name not in NOT_RELEASED
            assert lacks_the_format or not was_accepted, flag
            continue
        header, netlist = result.out.split("\n", 1)
        applied = netlist != without.out.split("\n", 1)[1]
        listed, warned = (
            name.removesuffix("-file") in header.split(),
            f"warning: --{name} " in result.err,
        )
        assert (listed, warned) == (applied, not applied), flag


def test_the_api_warns_too():
    with pytest.warns(UserWarning, match="gain does not apply to the block serializer"):
        make_block("serializer", 12e6, options=Options(gain=48))


def test_a_block_number_without_a_key_is_warned_of(export):
    assert "--secure-block means nothing" in export("uid-reader", "--secure-block 8").err

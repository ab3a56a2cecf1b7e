"""`--desfire`: the site file, the options that go with it, and the key's privacy."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import tagwire_boards
from tagwire import READERS, ConfigError, DesfireSite, Options
from tagwire.formats.site import load_site
from tagwire_cli.commands import verilog

EXAMPLES = Path(__file__).parents[3] / "examples/desfire"
OWN = (EXAMPLES / "own.toml").read_text()
SITE = DesfireSite(aid=0x123456, file=1, key_number=1, mode="enciphered", length=3)
KEY = "7C1E52A9D03B68F4915AC7E20D84B36F"
BOTH = "--desfire own.toml --desfire-key-file aes"

pytestmark = pytest.mark.filterwarnings("error::tagwire.block_options.OptionIgnored")


@pytest.fixture
def run(tagwire, tmp_path, monkeypatch):
    """Runs a command without its long step, and checks that it shows no key."""
    built = b"", tagwire_boards.Figures(1, 1, 12)
    monkeypatch.setattr(verilog, "to_verilog", lambda design, name, settings, **_: str(settings))
    monkeypatch.setattr(tagwire_boards, "build", lambda *arguments, **keywords: built)
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "long.toml").write_text(OWN.replace("length = 3", "length = 5"))
    (tmp_path / "aes").write_text(KEY)
    (tmp_path / "zeros").write_text("00" * 16)
    (tmp_path / "scbk").write_text(KEY[::-1])
    (tmp_path / "classic").write_text("A0B1C2D3E4F5")

    def run(line):
        result = tagwire(*line.split())
        assert KEY[:8] not in (result.out + result.err).upper()
        return result

    return run


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("\n", "\r\n", "utf-16"),
        ("key_number", "Key-Number", "utf-8-sig"),
        ('"123456"', "0x123456", "ascii"),
        ("123456", "12:34:56", "ascii"),
        ("file = 1", 'file = "01"', "ascii"),
        ("enciphered", "Enciphered", "ascii"),
    ],
)
def test_a_site_file_is_taken_as_saved(tmp_path, old, new, encoding):
    (file := tmp_path / "site.toml").write_bytes(OWN.replace(old, new).encode(encoding))
    assert Options(desfire=file, desfire_key=bytes(16)).desfire == SITE


@pytest.mark.parametrize("digits", ["", "C0 1B F5", "AB" * 24])
def test_diversify_has_up_to_24_bytes(tmp_path, digits):
    (file := tmp_path / "site.toml").write_text(f'{OWN}diversify = "{digits}"')
    assert load_site(file) == replace(SITE, diversify=bytes.fromhex(digits))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"123456"', "123456", "line 1: aid is not 3 bytes in hex"),
        ("123456", "1234", "line 1: aid is not 3 bytes in hex"),
        ("123456", "000000", "line 1: aid is not valid"),
        ('"123456"', "F51BC0", "line 1, column 7"),
        ("file = 1", "file = 32", "line 2: file .* 0 to 31"),
        ("key_number = 1", "key_number = 14", "line 3: key_number .* 0 to 13"),
        ("enciphered", "plain", 'line 4: mode .* "maced"'),
        ("length = 3", "length = 8", "line 5: length .* 1 to 7"),
        ("length = 3", "", "it lacks length"),
        ("length", "size", "unknown key 'size'"),
        ("aid", 'offset = "000020"\naid', "line 1: offset is not valid"),
        ("aid", "diversify = true\naid", "line 1: diversify is not bytes in hex"),
        ("aid", f'diversify = "{"AB" * 25}"\naid', "line 1: diversify .* at most 24"),
        ("aid", f'diversify = "{KEY}"\naid', "diversify holds the key"),
        ("mode", f"read_key = {KEY}\nmode", "line 4: a site file must hold no key"),
        ("mode", f"# {KEY}\nmode", "line 4: a site file must hold no key"),
        ("key_number = 1", f'key_number = "{KEY}"', "line 3: a site file must hold no key"),
    ],
)
def test_a_bad_site_file_gets_its_place_and_cause(run, tmp_path, old, new, cause):
    (tmp_path / "own.toml").write_text(OWN.replace(old, new, 1))
    assert re.search(cause, run(f"verilog -o x.v {BOTH}").refusal)


@pytest.mark.parametrize(
    "change", [{"aid": "123456"}, {"file": True}, {"byte_order": "msb"}, {"diversify": 3}]
)
def test_a_site_checks_its_own_fields(change):
    with pytest.raises(ConfigError, match=f"{next(iter(change))} is not valid"):
        replace(SITE, **change)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--desfire own.toml", "give --desfire-key-file (or TAGWIRE_DESFIRE_KEY)"),
        ("--desfire-key-file aes", "give --desfire too"),
        ("--desfire own.toml --key-file aes", "use --desfire-key-file"),
        ("--desfire aes --desfire-key-file aes", "must hold no key"),
        (f"--desfire own.toml --desfire-key-file {KEY}", "cannot read the DESFire key file"),
        ("--desfire own.toml --desfire-key-file classic", "32 hex digits"),
        (f"{BOTH} --cascade-tag", "drop --cascade-tag"),
        (f"{BOTH} --skip-maker-byte", "drop --skip-maker-byte"),
        (f"{BOTH} --uid-bytes 7", "drop --uid-bytes"),
        (f"{BOTH} --reverse-bytes", "drop --reverse-bytes"),
        (f"{BOTH} --reverse-bits", "drop --reverse-bits"),
        (f"{BOTH} --front-end pn5180 --cards a,b", "drop --cards"),
        (f"{BOTH} --reader lecmi-wdt --key-file classic", "drop --key-file"),
        (f"{BOTH} --reader lecmi-wdt --read-mode 3", "drop --read-mode"),
        ("--desfire long.toml --desfire-key-file aes --reader lecmi-wdt", "a code of 4 bytes"),
        (f"{BOTH} --waivers aes", "name the same file"),
        (f"{BOTH} --waivers own.toml", "name the same file"),
    ],
)
def test_what_does_not_go_with_it_is_refused(run, flags, advice):
    assert advice in run(f"verilog -o x.v {flags}").refusal


def test_a_lecmi_wdt_with_a_pn5180_then_polls_type_a_alone():
    options = Options(front_end="pn5180", desfire=SITE, desfire_key=bytes(16))
    assert READERS["lecmi-wdt"].usable(options).cards in (None, ("a",))


@pytest.mark.parametrize(
    ("flags", "warned"),
    [
        ("--desfire own.toml", None),
        ("--desfire own.toml --format h10301 --facility 77", "only the low 16 of the number's 24"),
        ("--desfire long.toml", "only the low 24 of the number's 40"),
        ("--desfire long.toml --reader osdp", None),
        ("--desfire leaf.toml --format leaf-26.toml", "only the low 26 of the number's 32"),
        ("--desfire own.toml --desfire-key-file aes", "TAGWIRE_DESFIRE_KEY gives way"),
        ("", "TAGWIRE_DESFIRE_KEY means nothing without --desfire"),
    ],
)
def test_warnings(run, monkeypatch, flags, warned):
    monkeypatch.setenv("TAGWIRE_DESFIRE_KEY", KEY)
    result = run(f"verilog -o x.v {flags}")
    warnings = re.findall("warning: (.*)", result.err)
    assert result.status == 0
    assert [warned in it for it in warnings] == [True] * bool(warned)


def test_a_blank_cards_key_is_warned_of(run):
    assert "easy to guess" in run("verilog -o x.v --desfire own.toml --desfire-key-file zeros").err


@pytest.mark.parametrize("more", ["", "--reader osdp --key-file scbk"])
def test_a_bitstream_is_private_and_its_report_has_the_site_and_the_flash(run, tmp_path, more):
    assert "only you can read it" in run(f"build --board icebreaker {BOTH} {more}").out
    assert (tmp_path / "build/tagwire.bin").stat().st_mode & 0o077 == 0
    report = json.loads(text := (tmp_path / "build/report.json").read_text())
    assert "AID 123456" in report["settings"]["desfire"] and "flash_sck" in report["pins"]
    assert ("key" in report["settings"]) == bool(more)
    assert KEY[:8] not in text.upper()


def test_fusesoc_finds_both_files_and_keeps_the_export_private(run, fusesoc):
    copies = fusesoc("block: uid-reader, desfire: own.toml, desfire-key-file: aes")
    assert copies and all(it.stat().st_mode & 0o077 == 0 for it in copies)
    text = copies[0].read_text()
    assert "AID 123456" in text and "as secret as the key" in text and "flash_cs_n" in text
    assert KEY[:4] not in "".join(re.findall("//.*", text)).upper().replace(" ", "")

"""`tagwire sim --desfire`. The sites are those of tb/tests/desfire, whose builds are shared."""

from dataclasses import replace

import pytest

from tagwire_tb import bench

KEY = "6B1D94F0A3C85E27D94A0F71B3E6528C"
SITE = 'aid="F51BC0"\nfile=2\nkey_number=1\nmode="enciphered"\nlength=5\ndiversify="C01BF5"'
REFUSALS = {
    "no-application": "no such application",
    "wrong-key": "a wrong key",
    "bad-mac": "MAC",
    "uid-only": "no DESFire",
}


@pytest.fixture
def sim(tagwire, tmp_path, monkeypatch):
    export = bench.reader_design

    def cacheable(*arguments):
        design = export(*arguments)
        assert design.secret
        return replace(design, secret=False)

    monkeypatch.setattr(bench, "reader_design", cacheable)
    monkeypatch.setenv("TAGWIRE_DESFIRE_KEY", KEY)

    def run(more, site=SITE):
        (tmp_path / "site.toml").write_text(site)
        result = tagwire(*f"sim --clock 1MHz --desfire site.toml {more}".split())
        assert KEY[:8] not in (result.out + result.err).upper().replace(" ", "")
        return result

    return run


def test_each_refusal_is_explained_and_a_good_card_is_sent(sim):
    kinds = " ".join(f"--desfire-card {kind}" for kind in [*REFUSALS, "good"])
    result = sim(f"--switches 000110 --desfire-number 0x89ABCDEF {kinds}")
    _, *refused, good = result.out.split("\nCard ")
    for text, why in zip(refused, REFUSALS.values(), strict=True):
        assert why in text.partition("Frame   none: ")[2]
    for fact in "RATS", "AID F51BC0", "with key 1", "file 2, offset 0, length 5", "hex 89ABCDEF":
        assert fact in good
    assert max(map(len, result.out.splitlines())) <= 100


def test_json_on_the_osdp_reader(sim):
    reader = "--reader osdp --clock 12MHz --baud 115200"
    output = sim(f"{reader} --json --desfire-card wrong-key --desfire-card good").json
    assert [frame["number"] for frame in output["frames"]] == [1234567]
    assert [it["name"] for it in output["conversation"]].count("RAW") == 1
    wrong, good = output["desfire"]
    assert (wrong["refusal"], good["refusal"]) == ("a wrong key", None)
    sent = [it["name"] for it in good["exchange"] if it["from"] == "reader"]
    assert sent[:5] == [
        "RATS",
        "SelectApplication",
        "AuthenticateAES",
        "AdditionalFrame",
        "ReadData",
    ]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("--desfire-number 0x100000000", "0 to 4294967295"),
        ("--desfire-card broken", "wrong-key"),
        ("--uid E00780983E796083", "are type A"),
        ("--reader lecmi-wdt --read-beeps 3", "drop --read-beeps"),
    ],
)
def test_what_does_not_apply_is_refused(sim, arguments, advice):
    assert advice in sim(arguments, SITE.replace("length=5", "length=4")).refusal


def test_a_cards_flags_need_a_site(tagwire):
    assert "give --desfire too" in tagwire("sim", "--desfire-number", "0").refusal

"""ROM coverage sees what a simulation ran and no more, and its gate can fail."""

import cocotb
import pytest
from test_listings import FAMILIES, KEY, program_for

from rom_coverage import marks, words
from rom_coverage.marks import Mark
from rom_coverage.observer import Way, ways_in
from rom_coverage.report import Report
from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.simtime import sleep

WORDS = [word for word in words.words(program_for()) if word]
EVERY_WAY = {
    Way(word, value)
    for word in WORDS
    for value in ([None] if word.taken_if is None else [False, True])
}


def word_at(text):
    return next(word for word in WORDS if text in word.lines[0].text)


def mark(word, kind):
    return Mark(word.lines[0].file, word.lines[0].number, kind)


def complaints(*missing, marked=(), known=WORDS):
    return list(Report(known, EVERY_WAY - {*missing}, marked).complaints())


@cocotb.test
async def an_empty_field(dut):
    await ReaderBench.start(dut, "001010")
    await sleep(20e-3)


def test_only_what_ran_is_seen(simulate):
    design = reader_design("714-52")
    gone = ways_in(simulate(design).log, design)

    def conditions(text):
        return {way.condition for way in gone if way.word == word_at(text)}

    assert conditions("p.when(~REPLIED)") == {True}
    assert conditions("self.jump(FAULT, BOOT_OVER)") == {False}
    assert conditions("self.wait(REPLY_DUE)") == {False, True}
    assert conditions("self.write(register, value)") == {None}
    assert conditions("self.do(Op.COMMIT)") == set()


def test_each_word_has_a_name_of_its_own_and_keeps_it_in_other_builds():
    assert len(set(WORDS)) > 0.95 * len(WORDS)  # Flags of two banks share a name.
    felica = {it for it in words.words(program_for(front_end="pn5180", cards=("felica",))) if it}
    everything = words.words(program_for(front_end="pn5180", cards=FAMILIES, key=KEY))
    ours = {word for word in felica if word.subroutine == "read felica"}
    assert len(ours) > 50 and ours <= set(everything)


def test_a_word_that_never_ran_fails_unless_it_is_marked():
    gap = Way(word := word_at("self.do(Op.COMMIT)"), None)
    assert complaints() == []
    assert complaints(gap) == [f"Never run: {word}"]
    assert complaints(gap, marked=[mark(word, "Never run")]) == []


@pytest.mark.parametrize(("value", "kind"), [(True, "Always false"), (False, "Always true")])
def test_a_jump_that_went_one_way_needs_the_mark_for_that_way(value, kind):
    word = word_at("self.jump(FAULT, BOOT_OVER)")
    assert complaints(Way(word, value)) == [f"{kind}: {word}"]
    assert complaints(Way(word, value), marked=[mark(word, kind)]) == []
    gap, stale = complaints(Way(word, not value), marked=[mark(word, kind)])
    assert str(word) in gap and "no longer holds" in stale


def test_a_word_that_no_listed_build_holds_is_noticed():
    (complaint,) = complaints(known=WORDS[1:])
    assert "No build" in complaint


def test_a_mark_needs_a_reason_and_belongs_to_the_next_statement(tmp_path, monkeypatch):
    lines = "# Never run:", "a()", "    # Always true: it must", "    # be so.", "    b()", "c()"
    (tmp_path / "marked.py").write_text("\n".join(lines))
    for module in marks, words:
        monkeypatch.setattr(module, "CORE", tmp_path)
    assert list(marks.marks()) == [Mark("marked.py", 5, "Always true")]

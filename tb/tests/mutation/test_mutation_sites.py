"""Which mutants are drawn, and where they are found again."""

from dataclasses import replace

from toy import Toy, design, every_site, mutant, program

from mutation.builds import holds
from mutation.draw import draw
from mutation.microcode import mutated_program, mutated_word
from mutation.mutants import Fault, Mutant
from mutation.rules import _checks, broken_rule
from mutation.switches import exporting
from rom_coverage.words import words
from tagwire import Options
from tagwire.export import to_verilog
from tagwire.readers.parts import compiled
from tagwire.serializer.formatter.stepper import Stepper


def test_no_mutant_is_spent_on_dead_logic_or_plain_wiring():
    sites = [str(it.site) for it in every_site().mutants]
    assert len(sites) == len(set(sites)) > 30
    assert not [it for it in sites if "of dead" in it or "of data" in it]


def test_a_site_counts_once_however_many_builds_hold_it():
    assert draw([Toy, Toy], 5, seed=1).mutants == every_site().mutants[:5]


def test_a_mutant_is_found_where_its_source_gives_other_text():
    count = mutant("value of count", "Toy.other", fault=Fault.FLIPPED, bit=1, operand="constant")
    word, beyond = mutant("write 0x02"), replace(count, bit=5)
    verilog = design([count, beyond], width=5, padding=3).verilog
    assert [holds(verilog, it) for it in (count, word, beyond)] == [True, True, False]


def test_a_step_of_a_format_is_found_in_another_rom():
    def stepper(*formats):
        return Stepper(compiled(formats, Options()))

    drawn = draw([lambda: stepper("h10301")], 1000, seed=1).mutants
    step = replace(next(it for it in drawn if "step 1 of" in str(it)), operand="first[0]")
    with exporting([step], set()):
        assert holds(to_verilog(stepper("rs232-32", "h10301")), step)
        assert not holds(to_verilog(stepper("rs232-32")), step)


def test_exports_are_as_before_afterwards():
    before = to_verilog(toy := Toy())
    with exporting(every_site().mutants, every_site().helpers):
        assert to_verilog(toy) != before
    assert to_verilog(toy) == before


def test_a_rom_and_its_program_get_the_same_fault():
    p = program(padding=600)  # Its jumps need wider words.
    assert p.layout.size > 16
    for it in (
        mutant("unless", fault=Fault.NEGATED),
        mutant("read 0x03", fault=Fault.FLIPPED, bit=7),
        mutant("write 0x02"),
    ):
        expected, address = p.words(), words(p).index(it.site)
        expected[address] = eval(mutated_word(p, str(expected[address]), it))
        found = mutated_program(p, it).words()
        if it.fault is Fault.SKIPPED:  # The target of a jump that is never taken does not matter.
            found[address] &= -1 << p.layout["select"].offset
        assert found == expected


def test_each_kind_of_rule_kills_and_a_harmless_mutant_passes():
    def complaint(text, fault=Fault.SKIPPED):
        found = (word for p, _ in _checks() for word in words(p) if word and text in word.text)
        return broken_rule(Mutant(next(found), fault))

    assert "unchecked reply" in complaint('"garbled SAK" unless CRC_GOOD')
    assert "result that may be missing" in complaint("TEST")
    assert "damaged packet" in complaint("if INTACT", Fault.NEGATED)
    assert "unproved" in complaint("unless CRC32_GOOD")
    assert complaint("write TX_ASK") is None

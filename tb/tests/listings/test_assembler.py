"""The assembler lays a listing out as it was written, and refuses what would go wrong."""

from enum import Enum, auto

import pytest

from tagwire.microcode import (
    AssemblerError,
    Condition,
    Constant,
    Label,
    Listing,
    Result,
    Secret,
    assemble,
    subroutine,
)
from tagwire.microcode.instructions import Register


class Name(Condition, Enum):
    READY = auto()
    SUM = auto()


REPLIED = Result("REPLIED", Register.TEST)


def assembled(add):
    p = Listing()
    start = p.label("start")
    add(p, start)
    p.jump(start)
    return assemble(p)


@subroutine
def send(p, value):
    p.write(3, value)


@subroutine
def send_twice(p, value):
    send(p, value)
    send(p, value)


@subroutine
def ask(p, result):
    p.jump(p.exit, p.test(1, REPLIED))
    p.test(2, result)


@subroutine
def give_up(p, label):
    p.jump(label, Name.READY)
    send_twice(p, 0)
    send_twice(p, 0)
    p.write(0, 0)


@subroutine
def count(p):
    with p.repeat(3):
        p.write(0, 0)


@subroutine
def recurse(p):
    recurse(p)


@subroutine
def escape_into(p, inside):
    p.label(inside)
    p.write(0, 0)


def twice(add):
    """A subroutine with only one call would be put in its place."""
    return lambda p, start: [add(p, start) for _ in range(2)]


def jump_into_a_subroutine(p, _):
    escape_into(p, inside := Label("inside"))
    escape_into(p, inside)
    p.jump(inside, Name.READY)


def in_a_loop(p, body):
    with p.repeat(2):
        body(p)


def jump_after(p, start, result, between):
    between()
    p.jump(start, result)


def only_sometimes(p, start):
    with p.when(Name.READY):
        result = p.test(1)
    p.jump(start, result)


@pytest.mark.parametrize(
    ("add", "complaint"),
    [
        (lambda p, _: p.write(3, 0x1FF), "fit in a byte"),
        (lambda p, _: p.write(3, -1), "fit in a byte"),
        (lambda p, _: p.read(3, expect=0x100), "fit in a byte"),
        (lambda p, _: p.test(0x100), "fit in a byte"),
        (lambda p, _: p.write(64, 0), "fit in 6 bits"),
        (lambda p, _: p.read(70), "fit in 6 bits"),
        (lambda p, _: p.read(-1), "fit in 6 bits"),
        (lambda p, _: p.write(32, Name.SUM), "fit in 5 bits"),
        (lambda p, _: p.jump("start"), "is no Label"),
        (lambda p, _: p.jump(Label("start")), "stands nowhere"),
        (lambda p, start: p.label(start), "two places"),
        (lambda p, _: p.jump(p.exit), "only a subroutine"),
        (lambda p, _: recurse(p), "calls itself"),
        (jump_into_a_subroutine, "no call"),
        (lambda p, start: jump_after(p, start, p.test(1), lambda: p.test(1)), "overwritten"),
        (lambda p, start: jump_after(p, start, p.read(1), lambda: send(p, 0)), "overwritten"),
        (lambda p, start: jump_after(p, start, REPLIED, lambda: ask(p, None)), "overwritten"),
        (only_sometimes, "missing"),
        (lambda p, _: in_a_loop(p, count), "overwritten"),
    ],
)
def test_a_wrong_listing_is_refused(add, complaint):
    with pytest.raises(AssemblerError, match=complaint):
        assembled(add)


def test_a_main_program_must_not_run_on():
    send(p := Listing(), 0)
    with pytest.raises(AssemblerError, match="past its end"):
        assemble(p)


def test_a_result_outlives_what_does_not_touch_its_register():
    assembled(lambda p, start: jump_after(p, start, p.test(1), lambda: send(p, 0)))
    assembled(lambda p, start: jump_after(p, start, REPLIED, lambda: ask(p, REPLIED)))


def test_the_largest_values_fit():
    program = assembled(lambda p, _: (p.write(63, 0xFF), p.read(63, expect=0xFF)))
    assert program.words() == [0xBFFF, 0x7FFF, 0x0000]


def test_the_text_names_everything_but_a_secret():
    def add(p, _):
        send(p, Secret(0x5A))
        for _ in range(2):
            send_twice(p, Constant(0x52, "WUPA"))
            p.wait(Name.READY)

    assert list(assembled(add).lines()) == [
        *("start:", "send a secret byte:", "write 0x03, a secret byte", 'call "send twice WUPA"'),
        *("await READY:", 'jump to "await READY" unless READY', 'call "send twice WUPA"'),
        *("await READY (2):", 'jump to "await READY (2)" unless READY', 'jump to "start"'),
        *("send twice WUPA:", 'call "send WUPA"', 'jump to "send WUPA"'),
        *("send WUPA:", "write 0x03, WUPA", "return"),
    ]


@pytest.mark.parametrize(
    ("add", "depth", "repeats"),
    [
        (lambda p, _: p.write(0, 0), 0, 0),
        (lambda p, _: count(p), 0, 2),
        (twice(lambda p, _: count(p)), 1, 2),
        (twice(lambda p, _: send_twice(p, 0)), 2, 0),
        (twice(give_up), 3, 0),
    ],
)
def test_only_the_stack_and_counter_that_are_used_are_built(add, depth, repeats):
    program = assembled(add)
    assert (program.call_depth, program.most_repeats) == (depth, repeats)


@pytest.mark.parametrize(("writes", "stride"), [(1, 2), (0, 1)])
def test_labels_are_aligned_only_where_that_saves_block_rams(writes, stride):
    def add(p, _):
        for _ in range(200):
            p.wait(Name.READY)
            for _ in range(writes):
                p.write(0, 0)

    assert assembled(add).stride == stride

"""The benchmarks' own arithmetic, and the check on size. No speed is asserted here."""

import pytest

from benchmarks.air_limit import air_limit
from benchmarks.latency import measure_delays
from benchmarks.osdp_replies import BAUD, TARGETS, check_targets, measure_replies, reply_table
from benchmarks.page import PAGE, recorded, rows_of, with_tables
from benchmarks.size import DESIGNS, growth, size_table
from tagwire_boards import Figures

RECORD = size_table({"reader": Figures(1000, 4, 50.0)})


@pytest.mark.parametrize(("uid_bytes", "by_hand"), [(4, 2.87e-3), (7, 4.87e-3)])
def test_the_air_limit_agrees_with_the_sum_by_hand(uid_bytes, by_hand):
    # Each command's last bit moves its reply by up to a bit time, so the UID matters a little.
    assert air_limit(uid_bytes) == pytest.approx(by_hand, abs=0.02e-3)


def test_samples_differ_and_repeat_from_run_to_run():
    first, second = (measure_delays("rs232-32", samples=3, clock=1e6) for _ in range(2))
    assert first == second
    assert [len(set(first[length])) for length in (4, 7, 10)] == [3, 3, 3]


def test_every_osdp_reply_is_timed():
    worst = measure_replies(rounds=1)
    assert [row[0] for row in rows_of(reply_table(worst))] == list(TARGETS)
    assert min(worst.values()) >= 20 / BAUD


def test_targets_are_printed_and_checked_but_not_recorded(capsys):
    check_targets(TARGETS)
    assert "| POLL, RAW | 1.00 | 1 |" in capsys.readouterr().err
    with pytest.raises(ValueError, match=r"targets: POLL, RAW$"):
        check_targets(TARGETS | {"POLL, RAW": 1.01e-3})
    heads = recorded(PAGE.read_text(encoding="utf-8"), "osdp-replies").splitlines()[0]
    assert heads == reply_table(TARGETS).splitlines()[0] and "Target" not in heads


@pytest.mark.parametrize(
    ("cells", "rams", "complaints"),
    [
        (900, 3, []),
        (1030, 4, []),
        (1031, 4, ["reader has grown from 1000 to 1031 logic cells"]),
        (1000, 5, ["reader has grown from 4 to 5 block RAMs"]),
    ],
)
def test_growth_past_three_percent_is_reported(cells, rams, complaints):
    assert growth({"reader": Figures(cells, rams, 50.0)}, RECORD) == complaints


def test_a_design_without_a_record_is_reported():
    assert growth({"other": Figures(1, 0, 50.0)}, RECORD) == ["other has no recorded size"]


def test_a_slow_design_is_reported():
    assert growth({"reader": Figures(1, 0, 23.9)}, RECORD) == ["reader reaches only 23.9 MHz"]


def test_recording_replaces_one_table_and_nothing_else():
    page = PAGE.read_text(encoding="utf-8")
    rewritten = with_tables(page, {"size": RECORD})
    assert recorded(rewritten, "size") == RECORD
    assert with_tables(rewritten, {"size": recorded(page, "size")}) == page


def test_the_page_records_every_design():
    rows = rows_of(recorded(PAGE.read_text(encoding="utf-8"), "size"))
    assert [row[0] for row in rows] == list(DESIGNS)

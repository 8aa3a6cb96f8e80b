"""Windows, gaps, and warnings about the data."""

from datetime import datetime

import pytest

from tests.detectors.traffic import check, count, read, table, total
from vsl_core.errors import InputError


def counts(changes=None, steps=96):
    """`changes` maps a step to its cell, or to None for no row."""
    cell = {k: count(k) for k in range(steps)} | (changes or {})
    return table("Time,Count", lambda k, t: [] if cell[k] is None else f"{t},{cell[k]}", steps)


@pytest.mark.parametrize(
    ("start", "end", "steps"),
    [
        ("06:00", "09:00", range(24, 36)),
        ("22:00", "02:00", range(88, 104)),
        ("2024-03-15 06:00", "07:00", range(120, 124)),
        ("2024-03-15", None, range(96, 192)),
        (None, "01:00", range(4)),
        ("15.3.2024 6:00", "7", range(120, 124)),
        ("3/15 6am", "0700", range(120, 124)),
        ("March 15 at 6:00", "7:00 AM", range(120, 124)),
        ("15 Mar", None, range(96, 192)),
    ],
)
def test_a_window_includes_its_start_but_not_its_end(start, end, steps):
    assert read(counts(steps=192), start=start, end=end).flow.tolist() == [4 * count(k) for k in steps]


@pytest.mark.parametrize(("start", "cause"), [("2025-01-01", "runs from 2024-03-14"), ("04/03/2024", "cannot read")])
def test_a_bad_window_names_its_option(start, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(counts(), start=start)
    assert error.value.field == "start"


def test_absent_blank_negative_and_unreadable_counts_are_missing():
    found = read(counts({3: None, 4: "", 5: -1, 20: "broken"}))
    check(found, total(96) - sum(map(count, (3, 4, 5, 20))), 15, missing=4)
    assert "'broken' in line 21" in found.warnings[0]
    assert "4, in 2 gaps. The longest has 3, from 2024-03-14 00:45" in found.warnings[1]


def test_an_interval_that_lacks_a_lane_is_missing():
    text = table("Time,Lane,Count", lambda k, t: [f"{t},{n},{count(k, n)}" for n in (1, 2) if (k, n) != (5, 2)])
    found = read(text)
    check(found, total(24, 1, 2) - count(5, 1) - count(5, 2), 15, missing=1)
    assert "lack a lane" in found.warnings[0]


def test_a_contradicted_interval_is_missing():
    found = read(counts() + "2024-03-14 00:15:00,999\n")
    check(found, total(96) - count(1), 15, missing=1)
    assert "line 3 and line 98" in found.warnings[0]


def test_short_gaps_are_bridged_for_a_scenario_and_long_ones_refused():
    signal = read(counts({0: 10, 1: None, 2: 30})).signal("made up")
    assert (signal["values"][:3], signal["filled"], signal["interval"]) == ([40, 80, 120], 1, "900 s")
    with pytest.raises(InputError, match="12 intervals are missing from 2024-03-14 02:00"):
        read(counts(dict.fromkeys(range(8, 20)))).signal("made up")


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({7: 9999}, "up to 39,996 at 2024-03-14 01:45"),
        (dict.fromkeys(range(96), 0), "may be dead"),
        (dict.fromkeys(range(40, 60), 7), "20 intervals from 2024-03-14 10:00"),
    ],
)
def test_implausible_flows_are_reported(changes, warning):
    [only] = read(counts(changes)).warnings
    assert warning in only


def test_a_publishers_doubts_are_passed_on():
    found = read(table("Time,Count,% Observed,Error", lambda k, t: f"{t},{count(k)},{100 * (k > 2)},{int(k == 9)}"))
    assert "In 3 rows % Observed" in found.warnings[0]
    assert "In 1 row Error" in found.warnings[1]


def test_the_facts_say_what_was_read():
    facts = read(counts({3: None})).facts()
    assert facts["Intervals"] == "95 of 15 min, 1 missing"
    assert facts["Flow from"] == "Count, in veh/15 min"


def test_a_typical_weekday_is_neither_a_holiday_nor_a_weekend():
    def row(k, t):
        is_free = t.weekday() > 4 or t.day == 1
        return f"{t},{100 + t.day + (0 if is_free else 900) * (6 <= t.hour < 10)}"

    text = table("Time,Count", row, 24 * 10, 60, datetime(2024, 1, 1))
    assert read(text).typical()[1:] == (6 * 3600, 10 * 3600)
    assert read(text, day="typical", start="06:00", end="10:00").time_of(0) == "2024-01-04T06:00:00"
    assert read(text, day="9 Jan").flow.size == 24
    assert "on 2024-01-01, the first day" in read(text, start="06:00").assumptions[-1]


def test_a_date_that_fits_the_data_in_both_orders_is_not_guessed():
    text = table("Time,Count", lambda k, t: f"{t},{count(k)}", 24 * 40, 60, datetime(2024, 1, 1))
    with pytest.raises(InputError, match="2024-01-02 or 2024-02-01"):
        read(text, day="1/2/2024")


def test_flows_from_inside_a_jam_are_not_demand():
    text = table("Time,Count,Speed (km/h)", lambda k, t: f"{t},{300 + count(k)},{30 if 28 <= k < 36 else 100}", 96)
    assert "For 60 minutes" in read(text, start="07:00", end="08:00").signal("a")["warnings"][0]
    assert "warnings" not in read(text, start="10:00", end="12:00").signal("a")

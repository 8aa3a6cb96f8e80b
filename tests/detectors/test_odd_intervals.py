"""Times that drift, intervals that change, and rows that are no intervals at all."""

from datetime import timedelta

import numpy as np
import pytest

from tests.detectors.traffic import THURSDAY, check, count, daily, read, read_all, table, times, total
from vsl_core import InputError


@pytest.mark.parametrize(
    "short", [lambda k: 0.005 * k, lambda k: 0.003, lambda k: min(k, 1), lambda k: 0.05 * k], ids="abcd"
)
def test_times_that_fall_short_of_the_clock_stay_in_their_interval(short):
    content = table("time,count", lambda k, t: f"{t - timedelta(seconds=short(k))},{count(k)}", steps=200, minutes=5)
    found = read(content)
    check(found, total(200), 5)
    assert found.flow[150] == 12 * count(150) and found.clock[0] % 300 == 0


@pytest.mark.parametrize("marks", ["start", "end"])
@pytest.mark.parametrize(
    ("minutes", "hourly"), [(15, range(5)), (5, range(10, 14)), (30, range(20, 24)), (15, range(22))]
)
def test_hours_among_shorter_intervals_are_refused(minutes, hourly, marks):
    lines = ["time,count"]
    for hour in range(24):
        length = 60 if hour in hourly else minutes
        first = THURSDAY + timedelta(hours=hour, minutes=length if marks == "end" else 0)
        lines += [f"{t},{(1500 + daily(hour) // 4) * length // 60}" for _, t in times(60 // length, length, first)]
    with pytest.raises(InputError, match="the interval changes"):
        read("\n".join(lines), marks=marks)


def test_one_hour_among_quarters_is_warned_of():
    content = table("time,count", lambda k, t: [] if k in (9, 10, 11) else f"{t},{(200 + k) * (4 if k == 8 else 1)}")
    assert "02:00:00 is about 4 times its neighbours'" in read(content).warnings[0]


def test_rows_that_are_only_missing_are_gaps():
    kept = [k for k in range(40) if k % 4 == 0 or not 8 < k < 24]
    content = table("time,count", lambda k, t: f"{t},{200 + k}" if k in kept else [], steps=40)
    check(read(content), sum(200 + k for k in kept), 15, missing=12)


def test_a_station_with_a_longer_interval_than_the_others_is_warned_of():
    content = table(
        "time,site,count", lambda k, t: [f"{t},{site},{count(k)}" for site in ("A" if k % 3 else "AB")], 60, 5
    )
    assert "For B there is a count only every 15 min" in read_all(content).warnings[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [("", "17;{t.hour};{t.minute};{t.second};{lane};{speed}"), ("time;lane;speed;length", "{t};{lane};{speed};4.5")],
)
def test_single_vehicles_are_called_so(header, row):
    arrivals = np.cumsum(np.random.default_rng(1).exponential(9, 200)).round()
    lines = [
        row.format(t=THURSDAY + timedelta(seconds=second), lane=k % 2 + 1, speed=60 + count(k))
        for k, second in enumerate(arrivals)
    ]
    with pytest.raises(InputError, match="seem to be single vehicles"):
        read("\n".join([header, *lines]))

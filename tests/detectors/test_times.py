"""The many ways to write a time."""

from datetime import UTC, datetime, timedelta, timezone

import pytest

from tests.detectors.traffic import THURSDAY, check, count, read, table, total

QUARTER = timedelta(minutes=15)
UNDATED = "2000-01-01T00:00:00"


@pytest.mark.parametrize(
    "style",
    [
        *["%F %T", "%FT%TZ", "%FT%T.000+01:00", "%F %T-07:00", "%F %T UTC", "%F %T +0100", "%Y/%m/%d %R", "%F_%H.%M"],
        *["%d/%m/%Y %R", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %R", "%d.%m.%Y %R Uhr", "%d-%b-%y %R", "%d-%m-%Y %Hh%M"],
        *["%b %d, %Y %I:%M %p", "%a %d %B %Y %R", "%A, %B %d, %Y %R", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%F %H%M"],
        *["%a %b %d %T %Y", "%d%b%Y:%T", "%Y年%m月%d日 %R"],
    ],
)
def test_date_and_time_in_one_column(style):
    check(read(table("Time;Count", lambda k, t: f"{t:{style}};{count(k)}", 192)), total(192), 15)


def days(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("Date;Time", lambda t: f"{t:%F;%H%M}"),
        ("Date;Time", lambda t: f"{t:%F;%H.%M}"),
        ("Date;Time", lambda t: f"{t:%d%m%Y;%R}"),
        ("Date;Time", lambda t: f"{t:%Y%m%d;%H%M%S}"),
        ("Date;Time", lambda t: f"{t:%F;%R} - {t + QUARTER:%R}"),
        ("Date;Time", lambda t: f"{t:%F;%I:%M}-{t + QUARTER:%I:%M %p}"),
        ("Date;Time", lambda t: f"{t:%F};1899-12-30 {t:%T}"),
        ("Date;Time", lambda t: f"{t:%F};{days(t) % 1:.6f}"),
        ("Date;Time", lambda t: f"{t:%F;%R}" if t.hour == t.minute == 0 else f";{t:%R}"),
        ("Date;Time;AM/PM", lambda t: f"{t:%F;%I:%M;%p}"),
        ("Date;Hour;Minute", lambda t: f"{t:%F};{t.hour};{t.minute}"),
        ("Date;Hour;Time", lambda t: f"{t:%F;%H:00;%R}"),
        ("Date;Interval", lambda t: f"{t:%F};{t.hour * 4 + t.minute // 15}"),
        ("Date;Interval", lambda t: f"{t:%F};{t.hour * 4 + t.minute // 15 + 1}"),
        ("Date;Minute of day", lambda t: f"{t:%F};{t.hour * 60 + t.minute}"),
        ("Date;Time ending", lambda t: f"{t:%F};{t + QUARTER:%R}"),
        ("Date;Time", lambda t: f"{t:%F};{t + QUARTER:%R}".replace("00:00", "24:00")),
        ("Year;Month;Day;Time", lambda t: f"{t:%Y;%m;%d;%R}"),
        ("Year;Month;Day;Time", lambda t: f"{t:%Y;%B;%d;%R}"),
        ("Period", lambda t: f"{t:%F %R} - {t + QUARTER:%F %R}"),
        ("Period end", lambda t: f"{t + QUARTER}"),
        ("Time (UTC);Local time", lambda t: f"{t - 4 * QUARTER};{t}"),
        ("Time", lambda t: f"{days(t):.6f}"),
        ("Timestamp", lambda t: f"{t.replace(tzinfo=UTC).timestamp():.0f}"),
        ("Timestamp", lambda t: f"{t.replace(tzinfo=UTC).timestamp() * 1000:.0f}"),
        ("Time", lambda t: f"{t + timedelta(seconds=(t.hour + t.minute // 15) % 5 - 2)}"),
        ("Time", lambda t: f"{t:%F %R}".removesuffix(" 00:00")),
    ],
    ids=range(27),
)
def test_other_ways_to_tell_the_time(header, write):
    check(read(table(f"{header};Count", lambda k, t: f"{write(t)};{count(k)}", 192)), total(192), 15)


@pytest.mark.parametrize(
    "write", [str, lambda h: h + 1, lambda h: f"{h:02}-{h + 1:02}", lambda h: f"{h % 12 or 12} {'AP'[h // 12]}M"]
)
def test_hours(write):
    check(read(table("Date,Hour,Count", lambda k, t: f"{t:%F},{write(t.hour)},{count(k)}", 48, 60)), total(48), 60)


@pytest.mark.parametrize(("name", "step"), [("t (s)", 900), ("time_min", 15), ("Time [h]", 0.25), ("time", 900)])
def test_time_since_the_start(name, step):
    check(read(table(f"{name},Count", lambda k, t: f"{k * step:.2f},{count(k)}")), total(24), 15, UNDATED)


@pytest.mark.parametrize("direction", [1, -1])
def test_times_of_day_run_on_over_midnight(direction):
    header, *rows = table("Time,Count", lambda k, t: f"{t:%R},{count(k)}", start=THURSDAY - 8 * QUARTER).splitlines()
    check(read("\n".join([header, *rows[::direction]])), total(24), 15, "2000-01-01T22:00:00")


def test_the_order_of_dates_follows_from_consecutive_days():
    for style, first in (("%d/%m/%Y", datetime(2024, 3, 4)), ("%m/%d/%Y", datetime(2024, 3, 4))):
        text = table("Time,Count", lambda k, t, style=style: f"{t:{style} %R},{count(k)}", 72, 60, first)
        check(read(text), total(72), 60, first.isoformat())


@pytest.mark.parametrize("style", ["%FT%T%z", "%F %T"])
@pytest.mark.parametrize(
    ("change", "before", "after"),
    [
        (datetime(2024, 3, 31, 1, tzinfo=UTC), 1, 2),
        (datetime(2024, 10, 27, 1, tzinfo=UTC), 2, 1),
        (datetime(2024, 3, 10, 10, tzinfo=UTC), -8, -7),
        (datetime(2024, 11, 3, 9, tzinfo=UTC), -7, -8),
    ],
)
def test_clock_changes_lose_no_vehicle_and_make_no_gap(style, change, before, after):
    def rows(k, t):
        local = t.astimezone(timezone(timedelta(hours=before if t < change else after)))
        return [f"{local:{style}},{lane},{count(k, lane)}" for lane in (1, 2)]

    found = read(table("Time,Lane,Count", rows, 48, 15, change - 24 * QUARTER))
    assert found.flow.tolist() == [4 * (count(k, 1) + count(k, 2)) for k in range(48)]


def test_the_user_may_say_that_times_mark_ends():
    text = table("Time,Count", lambda k, t: f"{t},{count(k)}")
    check(read(text, marks="end"), total(24), 15, "2024-03-13T23:45:00")


def test_a_day_of_25_hours():
    stamps = [(day, hour + 1) for day, hours in ((28, 24), (29, 25), (30, 24)) for hour in range(hours)]
    rows = [f"2023-10-{day},{hour},{count(k)}" for k, (day, hour) in enumerate(stamps)]
    check(read("\n".join(["Date,Hour,Count", *rows])), total(73), 60, "2023-10-28T00:00:00", last="2023-10-30T23:00:00")

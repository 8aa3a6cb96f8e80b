import pytest

from vsl_core import InputError, read_detector


def read(tmp_path, name):
    rows = [f"{minute}:00,{20 + minute % 7}" for minute in range(0, 60, 2)]
    (tmp_path / "run.csv").write_text("\n".join([f"{name},Count", *rows]))
    return read_detector(tmp_path / "run.csv")


@pytest.mark.parametrize(("name", "interval"), [("Time (mm:ss)", 120), ("Time (hh:mm)", 7200)])
def test_the_header_tells_minutes_from_hours(tmp_path, name, interval):
    assert read(tmp_path, name).interval == interval


def test_times_past_a_day_with_no_unit_are_refused(tmp_path):
    with pytest.raises(InputError, match="may be minutes and seconds"):
        read(tmp_path, "Time")

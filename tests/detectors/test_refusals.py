"""What is ambiguous is asked, and what cannot be read is refused with its cause."""

import gzip
import io
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.detectors.traffic import cells, check, count, read, read_all, table, total, workbook
from vsl_core import limits
from vsl_core.detectors.options import Question
from vsl_core.detectors.reader import read_detector
from vsl_core.errors import InputError

PLAIN = table("Time,Count", lambda k, t: f"{t},{count(k)}")
TWO_PLACES = table("Time,Ort,Count", lambda k, t: [f"{t},{'AB'[n]},{count(k, n)}" for n in (0, 1)])
APART = "Time,Count\n01/02/2024 06:00,5\n01/02/2024 07:00,6\n05/06/2024 06:00,7\n05/06/2024 07:00,8"


@pytest.mark.parametrize(
    ("text", "options", "option", "choices", "cause"),
    [
        (TWO_PLACES, {}, "where", ["A", "B"], "Column Ort has 2 values"),
        (TWO_PLACES, {"where": {"Ort": "C"}}, "where", ["A", "B"], "No row has Ort = C"),
        (table("Time,Lane,Count", lambda k, t: [f"{t},N1,{k}", f"{t},S1,9"]), {}, "where", ["N1", "S1"], "Lane has 2"),
        (
            table("Time,Way,Count", lambda k, t: f"{t:%R},{'AB'[k // 96]},{k}", 192),
            {},
            "where",
            ["A", "B"],
            "Way has 2",
        ),
        (APART, {}, "dates", ["day-first", "month-first"], "01/02/2024"),
        (APART.replace("05/06", "25/06"), {"dates": "month-first"}, "dates", ["day-first"], "cannot be month-first"),
        ("Time;Count\n06:00;1.234\n07:00;2.345", {}, "decimal", ["point", "comma"], "line 2, 1.234"),
        (table("Time,Flow", lambda k, t: f"{t},{count(k)}.5"), {}, "flow_unit", ["count", "veh/h"], "names no unit"),
        (table("Time,Speed", lambda k, t: f"{t},{count(k)}"), {}, "flow", ["Speed"], "named like a flow"),
        (table("Time,Truck count", lambda k, t: f"{t},{k}"), {}, "flow", ["Truck count"], "class of vehicles"),
        (PLAIN, {"flow": "Volume"}, "flow", ["Time", "Count"], "no column 'Volume'"),
    ],
    ids=range(11),
)
def test_a_question_names_its_cause_and_its_answers(text, options, option, choices, cause):
    with pytest.raises(Question) as asked:
        read(text, **options)
    assert (asked.value.option, asked.value.choices) == (option, choices)
    assert cause in asked.value.cause


def test_stations_that_follow_each_other_in_time_are_not_joined():
    text = table("Site,Time,Count", lambda k, t: f"{101 + k // 24},{t},{count(k)}", 48)
    with pytest.raises(Question, match="Site has 2 values"):
        read(text)
    check(read(text, where={"site": "0101"}), total(24), 15)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no table"),
        ("Time,Count\n", "no table"),
        (bytes(range(256)), "not a text"),
        (b"\xd0\xcf\x11\xe0 old", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        ('{"rows": [1, 2]}', "JSON"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        ('<detector><interval begin="0"', "malformed"),
        ("Lane,Count\n1,5\n2,6", "no column tells the time"),
        ("Time,Count,Lanes\nearly,5,2\nlate,6,2", "'early' in column Time cannot be read"),
        ("Date Time Total Flow\n2024-03-14 06:00 5\n2024-03-14 07:00 6", "has 4 words, but the rows have 3 cells"),
        ("Step time,Count\n1,5\n2,6\n3,9", "no unit of time"),
        ("Time,Count\n2024-03-14 06:00,5", "same time"),
        (table("Date,Count", lambda k, t: f"{t:%F},{count(k)}", minutes=1440), "a day or more apart"),
        (table("Time,Count", lambda k, t: f"{t},-1"), "Count holds no measurement"),
        (table("Time,Count", lambda k, t: [f"{t},{k}", f"{t},{k + 50}"]), "line 2 and line 3 give different flows"),
        (table("Time,Count", lambda k, t: [] if k > 30 and k % 4 else f"{t},{k}", 96), "changes from 900 s to 3600 s"),
        (PLAIN.replace("01:00:00,", "01:00:00,1,"), "line 6 has 3 cells"),
        (PLAIN.replace("01:00:00,", '01:00:00,"'), "line 6 has an endless cell"),
        (PLAIN.replace("2024-03-14 01:00", "2124-03-14 01:00"), "wrong date"),
        (PLAIN.replace(" 01:", " one:").replace(" 02:", " two:"), "8 rows have no readable time"),
    ],
    ids=range(21),
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("options", [{"colour": "red"}, {"lanes": 0}, {"speed_unit": "knots"}])
def test_a_bad_option_names_its_field(options):
    with pytest.raises(InputError) as error:
        read(PLAIN, **options)
    assert [error.value.field] == list(options)


def test_a_file_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="cannot open"):
        read_detector(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MARKUP_BYTES", "<d>" + " " * 50, "may have at most"),
        ("DETECTOR_BYTES", gzip.compress(PLAIN.encode()), "unpacks to more"),
        ("DETECTOR_BYTES", workbook(Data=[["Time", "Count"]]), "unpacks to more"),
        ("DETECTOR_CELLS", TWO_PLACES, "at most 50 cells"),
        ("DETECTOR_COLUMNS", cells(range(60)), "in 50 columns"),
    ],
    ids=range(5),
)
def test_limits(monkeypatch, limit, content, cause):
    monkeypatch.setattr(limits, limit, 50)
    with pytest.raises(InputError, match=cause):
        read(content)


ENTITY = b'<!DOCTYPE d [<!ENTITY e "5">]>'


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        read(ENTITY + b'<d><interval begin="0" flow="&e;"/></d>')


def test_xml_entities_in_a_workbook_are_refused():
    source, file = zipfile.ZipFile(io.BytesIO(workbook(Data=[["06:00", 5], ["07:00", 6]]))), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, ENTITY * name.endswith("sheet1.xml") + source.read(name))
    with pytest.raises(InputError, match="entities"):
        read(file.getvalue())


VALID = [
    PLAIN,
    table("Title\nDate;Hour;Lane;Flow;Speed", lambda k, t: [f"{t:%y%m%d};{k + 1};{n};{k};9,5" for n in "12"], 4),
    table("From,To,Lane 1,Lane 2", lambda k, t: f"{t:%d/%m/%y %I:%M %p},{t:%R},{count(k)},{k}", 4),
    table("Yr M D HH MM Vol", lambda k, t: f"{t:%Y %m %d %H %M} {count(k)}", 4),
    f"Date,{cells(range(24))}\n2024-10-27,{cells(map(count, range(24)))}\n2024-10-28,{cells(range(24))}",
    "<d>" + "".join(f'<i begin="{k}0" end="{k + 1}0" flow="360" speed="9"/>' for k in range(3)) + "</d>",
    "200 2 100\n900 10 90\n1200 20 60",
]
SCRAPS = ["", "\n", ",", ";", '"', " ", "-", ":", ".", "0", "9" * 13, "1e99", "nan", "²", "٣", "Total", "#", "PM", "\0"]
SEEDED = settings(
    derandomize=True, database=None, deadline=None, max_examples=400, suppress_health_check=[*HealthCheck]
)


@st.composite
def damaged_files(draw):
    text = draw(st.sampled_from(VALID))
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(text))), draw(st.sampled_from([0, 1, 2, 10, 1000]))
        text = text[:at] + draw(st.sampled_from(SCRAPS)) + text[at + cut :]
    return text


def assert_read_or_refused(content):
    try:
        figures = read(content).summary()
        assert read_all({"a.csv": content, "b.csv": PLAIN}).stations
    except InputError as error:
        assert str(error)
    else:
        assert figures["intervals"] > 0
        assert 0 <= figures["peak_flow"] < float("inf")


@pytest.mark.filterwarnings("error")
@SEEDED
@given(st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"<", b"1,2\n"]), st.binary(max_size=200))
def test_any_bytes_are_read_or_refused(start, rest):
    assert_read_or_refused(start + rest)


@pytest.mark.filterwarnings("error")
@SEEDED
@given(damaged_files())
def test_any_damage_is_read_or_refused(text):
    assert_read_or_refused(text)

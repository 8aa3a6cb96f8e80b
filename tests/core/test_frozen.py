"""The comparison of frozen results notices what it should."""

from benchmarks.frozen import differences, flattened
from vsl_core import load_scenario, simulate


def record(speed=0.7, search=1.0, **more):
    found = {"run": simulate(load_scenario("test1"), speed), "a search cost": search, "text": "So far"} | more
    return dict(flattened("", found))


def test_a_changed_simulation_a_worse_search_and_a_lost_field_are_faults():
    before = record()
    assert differences(before, record(search=1.009, added=1)) == ([], [])
    assert "/run/cost has changed" in differences(before, record(speed=0.7 + 1e-6))[0]
    assert differences(before, record(search=1.02))[0] == ["/a search cost rose from 1 to 1.02"]
    assert differences(record(field=2), before)[0] == ["/field is gone"]
    assert differences(before, record(text="Until now")) == ([], ["/text: So far -> Until now"])

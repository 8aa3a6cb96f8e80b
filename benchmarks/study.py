"""How long a study takes beside the advice, and how that grows with the number of alternatives."""

from benchmarks.common import print_table, seconds, side_by_side
from tests.support.studies import LANE, METERS, merge_study
from vsl_core import advise, study
from vsl_core.solving import warm_up

_SIGNS = {"name": "Signs", "set": {"control.use": "signs"}, "capital": 6_400_000, "yearly": 200_000}


def run() -> None:
    three = (METERS, _SIGNS, LANE)
    # Each copy has a storage of its own, since equal alternatives would be simulated only once.
    thirty = [
        each | {"name": f"{each['name']} {k}", "set": each["set"] | {"stretch.G.on_ramp.storage": 60 + k}}
        for k in range(10)
        for each in three
    ]
    few, many = (merge_study(*alternatives, **{"search.effort": 1}) for alternatives in (three, thirty))
    warm_up(few.corridor_model)
    advice, small, large = side_by_side(lambda: advise(few), lambda: study(few), lambda: study(many), rounds=1)
    rows = [
        ("The advice", seconds(advice), "", ""),
        ("A study of 3 alternatives", seconds(small), f"{small / advice:.1f}", "3"),
        ("A study of 30", seconds(large), f"{large / small:.1f}", "10"),
    ]
    print_table(("On `merge`", "Time", "Multiple of the row above", "Aim: at most"), rows)

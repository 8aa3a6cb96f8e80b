"""A study of the two merges that is quick to run."""

from vsl_core import load_scenario
from vsl_core.scenario.documents import from_document, to_document, with_settings

METERS = {"name": "Meters", "set": {"control.use": "meters"}, "capital": 600_000, "yearly": 25_000}
LANE = {"name": "A lane", "set": {"stretch.G.lanes": 4}, "policy": "fixed_max", "capital": 4e7, "yearly": 50_000}
NOTHING = {"name": "The same", "policy": "fixed_max"}


def merge_study(*alternatives, **settings):
    document = to_document(load_scenario("merge")) | {"alternative": list(alternatives)}
    return from_document(with_settings(document, {"search.effort": 0.3} | settings))

"""Errors in the page's words."""

from layouts.controls import sentence
from vsl_core import InputError
from vsl_core.scenario.form.groups import LIMITS, SECTIONS, STUDY_FIELDS
from vsl_core.scenario.form.stretch import stretch_field_name


def problem_text(error: InputError) -> str:
    """An error's first problem, under the name that the page has for its field."""
    names = {field.key: f"{title} → {field.label}" for title, fields in SECTIONS.items() for field in fields}
    names |= {field.key: field.label for field in (*LIMITS, *STUDY_FIELDS)}
    names |= {"plan": "Your plan", "policy": ""}
    name = stretch_field_name(error.field) or names.get(error.field, error.field.replace(":", " "))
    if error.field.startswith("alternative."):
        name = f"Alternative {error.field.removeprefix('alternative.')}"
    elif error.field.startswith("alternative:"):
        name = f"Alternative {int(error.field.split(':')[1]) + 1}"
    problem = error.problems[error.field]
    return sentence(f"{name}: {problem}" if name else problem)

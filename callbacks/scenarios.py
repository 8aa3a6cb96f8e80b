"""Putting a scenario on the Compare page."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from dash import set_props

from callbacks.jobs.store import StoreError
from callbacks.view import View
from layouts import ids
from layouts.form import form_of
from layouts.problems import problem_text
from layouts.road_parts import parts_for
from layouts.shell import notice
from vsl_core import InputError, Scenario
from vsl_core.scenario.documents import to_document


def new_draft(scenario: Scenario, view: dict[str, Any] | None = None) -> dict[str, Any]:
    """A draft with nothing typed yet, and all that the browser needs to show it before any result has come."""
    choices = View.of(scenario, view or {}).model_dump()
    return {
        "base": to_document(scenario),
        "values": {f"view:{name}": value for name, value in choices.items()},
        "form": form_of(scenario),
        "drawing": parts_for(scenario).drawing(),
    }


def show_scenario(scenario: Scenario, view: dict[str, Any] | None = None, *, turn_page: bool = True) -> None:
    """From any callback: make this scenario the page's draft."""
    set_props(ids.NEW_DRAFT, {"data": new_draft(scenario, view) | {"turnPage": turn_page}})


def with_notice(callback: Callable[..., None]) -> Callable[..., None]:
    """Shows bad input as a notice, and leaves the page as it was."""

    @wraps(callback)
    def guarded(*arguments: Any) -> None:
        try:
            callback(*arguments)
        except InputError as error:
            set_props(ids.NOTICE, {"children": notice(problem_text(error))})
        except StoreError as error:
            set_props(ids.NOTICE, {"children": notice(str(error))})

    return guarded

"""What the Compare page shows of a scenario: its policies, and the choices in its menus and tabs."""

from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from layouts.compare import CHOICES, COMMON_TABS
from layouts.road_parts import parts_for
from vsl_core import InputError, Scenario
from vsl_core.policies import METERING_LAWS
from vsl_core.policies.manual import has_own_plan


class View(BaseModel):
    """The choices of the Compare page that are no part of the scenario. Share links carry them too."""

    policies: list[str] = []
    focus: str = "best"
    shown: str = "best"
    """The policy on show on a corridor, as `focus` is on a single road."""
    upper: str = "fixed_max"
    lower: str = "best"
    """`upper` and `lower` are the policies on the two animated roads."""
    detail: str = "convergence"
    overlays: list[str] = []
    study: Literal["", "open"] = ""
    """Whether a corridor's study is on show, and so is worked out."""

    @classmethod
    def of(cls, scenario: Scenario, given: dict[str, Any]) -> "View":
        """Returns the given choices. One that is missing, or does not suit the scenario, is set to its default."""
        defaults = {
            "policies": _usual_policies(scenario),
            "detail": "timetable" if scenario.unit.real else "convergence",
        }
        try:
            view = cls.model_validate(defaults | {key: value for key, value in given.items() if value is not None})
        except ValidationError:
            raise InputError("the share link is damaged; copy the whole link again") from None
        view.policies = [name for name in CHOICES if name in view.policies]
        if view.detail not in (*COMMON_TABS, *parts_for(scenario).own_tabs):
            view.detail = "convergence"
        return view


def _usual_policies(scenario: Scenario) -> list[str]:
    """Returns the policies that are switched on when the scenario is opened."""
    policies = ["instantaneous", "random", "gradient"]
    if scenario.unit.real:
        simple_law = "speed_matching" if scenario.objective == "time_spent" else "instantaneous"
        policies = ["sign_plan", "robust_plan", "predictive", simple_law, parts_for(scenario).usual_policy]
    if scenario.meter_count and scenario.control.use != "signs":
        policies += METERING_LAWS
    if scenario.bottleneck:
        policies.append("feedback")
    if has_own_plan(scenario):
        policies.append("manual")
    return policies

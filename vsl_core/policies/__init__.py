"""The register of policies. One that is listed here shows on the page and the command line."""

from collections.abc import Iterable

from vsl_core.errors import InputError
from vsl_core.policies.alinea import ALINEA
from vsl_core.policies.base import NotApplicable, Policy
from vsl_core.policies.coordinated import COORDINATED
from vsl_core.policies.demand_capacity import DEMAND_CAPACITY
from vsl_core.policies.feedback import FEEDBACK
from vsl_core.policies.fixed import FIXED_MAX, FIXED_MIN
from vsl_core.policies.fixed_rate import FIXED_RATE
from vsl_core.policies.gradient import GRADIENT
from vsl_core.policies.instantaneous import INSTANTANEOUS
from vsl_core.policies.manual import MANUAL
from vsl_core.policies.optimized import OPTIMIZED
from vsl_core.policies.predictive import PREDICTIVE
from vsl_core.policies.random import RANDOM
from vsl_core.policies.robust_plan import ROBUST_PLAN
from vsl_core.policies.sign_plan import SIGN_PLAN
from vsl_core.policies.speed_matching import SPEED_MATCHING
from vsl_core.scenario.rules import is_default
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import check_holds

POLICIES: dict[str, Policy] = {
    policy.name: policy
    for policy in (
        FIXED_MAX,
        FIXED_MIN,
        INSTANTANEOUS,
        RANDOM,
        GRADIENT,
        OPTIMIZED,
        SIGN_PLAN,
        ROBUST_PLAN,
        FIXED_RATE,
        DEMAND_CAPACITY,
        ALINEA,
        COORDINATED,
        FEEDBACK,
        SPEED_MATCHING,
        PREDICTIVE,
        MANUAL,
    )
}

METERING_LAWS = tuple(policy.name for policy in (FIXED_RATE, DEMAND_CAPACITY, ALINEA, COORDINATED))

SIMPLEST_FIRST = (
    "fixed_max",
    "fixed_min",
    "manual",
    "robust_plan",
    "sign_plan",
    "optimized",
    "fixed_rate",
    "speed_matching",
    "demand_capacity",
    "alinea",
    "feedback",
    "coordinated",
    "predictive",
)
"""The policies that real signs and meters may be able to run, from the one that asks least of an agency.

A timetable keeps its place here only if it has few changes; see `studies.recommendation`.
"""


def checked_policy(scenario: Scenario, name: str) -> Policy:
    """Return the policy of this name, or raise InputError if there is none or it cannot run on this scenario."""
    if name not in POLICIES:
        raise InputError(f"there is no policy {name[:40]!r}; choose from {', '.join(POLICIES)}", "policy")
    POLICIES[name].check(scenario)
    if scenario.is_corridor:
        check_holds(scenario)
    return POLICIES[name]


def checked_baseline(scenario: Scenario) -> str:
    """Return the name of the policy that runs today, or raise InputError if it cannot run on this scenario."""
    try:
        return checked_policy(scenario, scenario.baseline).name
    except InputError as error:
        raise InputError(str(error).removeprefix("policy: "), "baseline") from None


def applicable(scenario: Scenario, names: Iterable[str]) -> list[str]:
    """Return those of the named policies that apply to the scenario.

    A policy is left out if the scenario lacks what it works on. Any other fault is raised, for the user to mend.
    """
    usable = []
    for name in names:
        try:
            usable.append(checked_policy(scenario, name).name)
        except NotApplicable:
            continue
        except InputError as error:
            # Default sign rules that do not fit the road are nobody's mistake.
            if not (error.field.startswith("signs.") and is_default(scenario, "signs")):
                raise
    return usable

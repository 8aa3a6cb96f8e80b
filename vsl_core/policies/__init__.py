"""The register of policies. One that is listed here shows on the page and the command line."""

from vsl_core.errors import InputError
from vsl_core.policies.base import Policy
from vsl_core.policies.feedback import FEEDBACK
from vsl_core.policies.fixed import FIXED_MAX, FIXED_MIN
from vsl_core.policies.gradient import GRADIENT
from vsl_core.policies.instantaneous import INSTANTANEOUS
from vsl_core.policies.manual import MANUAL
from vsl_core.policies.optimized import OPTIMIZED
from vsl_core.policies.predictive import PREDICTIVE
from vsl_core.policies.random import RANDOM
from vsl_core.policies.sign_plan import SIGN_PLAN
from vsl_core.policies.speed_matching import SPEED_MATCHING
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
        FEEDBACK,
        SPEED_MATCHING,
        PREDICTIVE,
        MANUAL,
    )
}


def checked_policy(scenario: Scenario, name: str) -> Policy:
    if name not in POLICIES:
        raise InputError(f"there is no policy {name[:40]!r}; choose from {', '.join(POLICIES)}", "policy")
    POLICIES[name].check(scenario)
    if scenario.is_corridor:
        check_holds(scenario)
    return POLICIES[name]

"""What each alternative is worth, and which to prefer."""

from collections.abc import Sequence

from vsl_core.findings import Appraisal, Range, ValuedAlternative
from vsl_core.scenario.notes import failed_its_check
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.study_sections import Alternative, Economics
from vsl_core.studies.doubt import Doubt
from vsl_core.studies.expectation import expectation


def net_present_value(economics: Economics, alternative: Alternative, saving: float) -> float:
    """Return the present value of saving so many vehicle-hours in each peak, less that of the alternative's costs."""
    yearly_benefit = saving * economics.yearly_value_of_an_hour
    return economics.annuity_factor * (yearly_benefit - alternative.yearly) - alternative.capital


def valued(scenario: Scenario, alternative: Alternative, appraisal: Appraisal, today: Appraisal) -> ValuedAlternative:
    """Return the alternative's saving against what runs today, and the money that follows from it."""
    economics = scenario.economics
    expected = expectation(appraisal.policy, appraisal.costs, today.costs, Doubt.of(scenario, range(today.costs.size)))
    present_cost = alternative.capital + economics.annuity_factor * alternative.yearly
    low, high = expected.saving_range

    def times(factor: float) -> tuple[float, Range]:
        return factor * expected.saving, (factor * low, factor * high)

    benefit, benefit_range = times(economics.yearly_value_of_an_hour)
    ratio = ratio_range = None
    if present_cost:
        ratio, ratio_range = times(economics.annuity_factor * economics.yearly_value_of_an_hour / present_cost)
    value, lowest, highest = (net_present_value(economics, alternative, each) for each in (expected.saving, low, high))
    return ValuedAlternative(
        name=alternative.name,
        policy=appraisal.policy,
        capital=alternative.capital,
        yearly=alternative.yearly,
        saving=expected.saving,
        saving_range=expected.saving_range,
        saving_share=expected.saving_share,
        loss_share=expected.loss_share,
        is_sure=low > 0 and not failed_its_check(scenario.calibration),
        yearly_benefit=benefit,
        yearly_benefit_range=benefit_range,
        net_present_value=value,
        net_present_value_range=(lowest, highest),
        benefit_cost_ratio=ratio,
        benefit_cost_ratio_range=ratio_range,
        planning_time_index=appraisal.planning_time_index,
    )


def preferred(alternatives: Sequence[ValuedAlternative]) -> ValuedAlternative | None:
    """Return the one with the highest net present value, among those that pay and whose saving is sure; or None."""
    paying = [each for each in alternatives if each.is_sure and each.net_present_value > 0]
    return max(paying, key=lambda each: each.net_present_value, default=None)

"""What the stress runs say about policies, and about what to build."""

from typing import Literal

import numpy as np

from vsl_core.result import BASELINE, Record, Result, StressResult

Range = tuple[float, float]
Assumption = Literal[
    "none",
    "drop",
    "discharge",
    "ramp loss",
    "averaging",
    "compliance",
    "lowest limit",
    "demand",
    "controls",
    "fit",
    "errors",
    "day",
]


class Expectation(Record):
    """How a policy compares with the baseline, by default no control, in the same stress runs.

    Savings are in the units of the cost.
    """

    policy: str
    runs: int
    expected_cost: float
    saving: float
    saving_share: float
    """The saving as a share of the expected cost with no control."""
    saving_range: Range
    saving_share_range: Range
    """This and `saving_range` cover the luck of the runs, and on a fitted road also what the fit cannot know."""
    daily_share_range: Range
    """The range of the share saved in four runs out of five."""
    loss_share: float
    """The share of the runs in which the policy does worse than no control."""

    @property
    def is_rough(self) -> bool:
        """Whether it rests on too few runs for its ranges to say anything."""
        return self.runs < 5


class Recommendation(Expectation):
    """The policy to use. If the advice is to change nothing, it is the baseline and every saving is 0."""

    ceiling_share: float | None
    """The most that any control could save on average, as a share, going by the lower bound."""
    sentence: str
    contender: str | None
    """The recommended policy, or else the one that came nearest. The sensitivities are about it."""
    is_confident: bool = True
    """It is false if the model failed its check. Then `policy` is the baseline for want of better knowledge."""
    not_tried: str = ""
    """What the comparison had to leave out, and which data would settle it."""


class Sensitivity(Record):
    """The expected saving with one assumption changed."""

    assumption: str
    """What is changed, such as drop, compliance or demand; or none, for the scenario as it is."""
    change: str
    """The change in words, written to follow "if" in a sentence."""
    expectation: Expectation
    ramp_delay: float | None
    longest_ramp_wait: float | None
    """This and `ramp_delay` are from the run on the forecast, with no errors."""


class Advice(Record):
    """The recommended policy, with the results and stress runs of all the policies that were compared."""

    recommendation: Recommendation
    expectations: dict[str, Expectation]
    """Each policy's expectation by its name, in order of rising expected cost."""
    references: tuple[str, ...]
    """The policies that serve only for comparison, as their plans break a rule of the signs or meters."""
    sensitivities: tuple[Sensitivity, ...] = ()
    caveat: str = ""
    """Which assumptions would undo the saving, or bring one."""
    results: dict[str, Result]
    stress: dict[str, StressResult]
    baseline: str = BASELINE
    """The policy that runs today. All savings are against it."""

    @property
    def keeps_baseline(self) -> bool:
        """Whether the advice is to change nothing."""
        return self.recommendation.policy == self.baseline


class DeviceWorth(Record):
    stretch: str
    kind: Literal["sign", "meter"]
    saving: float
    """The vehicle-hours in a peak that are lost without this device."""


class Appraisal(Record):
    """How one road does under one policy."""

    policy: str
    costs: np.ndarray
    """The time spent on each simulated day."""
    planning_time_index: float | None
    varied: list[tuple[Assumption, float, float]]
    """An assumption, what it becomes, and the mean time spent then."""
    devices: list[DeviceWorth]


class Today(Record):
    """The road as it runs today."""

    policy: str
    time_spent: float
    planning_time_index: float | None


class ValuedAlternative(Record):
    """An alternative against what runs today. Its saving is in vehicle-hours in one peak."""

    name: str
    policy: str
    capital: float
    yearly: float
    saving: float
    saving_range: Range
    saving_share: float
    loss_share: float
    is_sure: bool
    """Whether the whole range of the saving lies above 0, on a road that has not failed its check."""
    yearly_benefit: float
    yearly_benefit_range: Range
    net_present_value: float
    net_present_value_range: Range
    benefit_cost_ratio: float | None
    benefit_cost_ratio_range: Range | None
    """Both are None if nothing is spent."""
    planning_time_index: float | None


class WhatIf(Record):
    """The alternatives with one assumption changed. Each keeps its timetable or its gains."""

    change: str
    """The change in words, written to follow "if" in a sentence."""
    net_present_values: dict[str, float]
    best: str | None
    """The name with the highest value, or None if none pays."""


class Study(Record):
    """What to build, and whether it pays."""

    baseline: Today
    alternatives: list[ValuedAlternative]
    preferred: str | None
    """The name of the alternative to build, or None for building nothing."""
    is_confident: bool
    """It is false if the road failed its check, or the study was cancelled. Then nothing is preferred."""
    devices: list[DeviceWorth]
    devices_of: str
    """The alternative whose devices these are: the preferred one if it uses any, and else the one that saves most."""
    what_ifs: list[WhatIf]
    sentence: str = ""

    @property
    def choice(self) -> ValuedAlternative | None:
        return next((each for each in self.alternatives if each.name == self.preferred), None)

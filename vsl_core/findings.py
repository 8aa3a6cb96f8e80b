"""What the stress runs say about policies."""

from vsl_core.result import Record, Result, StressResult

Range = tuple[float, float]


class Expectation(Record):
    """How a policy compares with no control in the same stress runs. Savings are in the units of the cost."""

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
    """The policy to use. If the advice is to keep the fixed limit, it is `fixed_max` and every saving is 0."""

    ceiling_share: float | None
    """The most that any control could save on average, as a share, going by the lower bound."""
    sentence: str
    contender: str | None
    """The recommended policy, or else the one that came nearest. The sensitivities are about it."""
    is_confident: bool = True
    """It is false if the model failed its check. Then `policy` is no control for want of better knowledge."""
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

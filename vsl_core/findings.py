"""What the stress runs say about policies."""

from vsl_core.result import Record, Result, StressResult

Range = tuple[float, float]


class Expectation(Record):
    """A policy against no control in the same stress runs. Savings are in the units of the cost."""

    policy: str
    runs: int
    expected_cost: float
    saving: float
    saving_share: float
    saving_range: Range
    saving_share_range: Range
    """Both are 99% confidence intervals of the expected saving."""
    daily_share_range: Range
    """Four runs in five save a share within this."""
    loss_share: float
    """Of the runs, those in which it does worse than no control."""

    @property
    def is_rough(self) -> bool:
        """Whether it rests on too few runs for its ranges to say anything."""
        return self.runs < 5


class Recommendation(Expectation):
    """Where the advice is to keep the fixed limit, the policy is `fixed_max` and every saving is 0."""

    ceiling_share: float | None
    """What the lower bound leaves to save, on average."""
    sentence: str
    contender: str | None
    """The recommended policy, or else the one that came nearest. The sensitivities are about it."""


class Sensitivity(Record):
    """The expected saving with one assumption changed."""

    assumption: str
    """One of drop, compliance, lowest limit, demand, controls, fit and day; or none, for the scenario as it is."""
    change: str
    """In words that follow "if"."""
    expectation: Expectation
    ramp_delay: float | None
    longest_ramp_wait: float | None
    """Both on the forecast."""


class Advice(Record):
    recommendation: Recommendation
    expectations: dict[str, Expectation]
    """From the least expected cost up."""
    references: tuple[str, ...]
    """The policies whose plans no sign can show."""
    sensitivities: tuple[Sensitivity, ...] = ()
    caveat: str = ""
    """Which assumptions would undo the saving, or bring one."""
    results: dict[str, Result]
    stress: dict[str, StressResult]

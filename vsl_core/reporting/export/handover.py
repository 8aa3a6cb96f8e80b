"""What an export is made from."""

from collections.abc import Sequence
from typing import NamedTuple

from vsl_core.errors import InputError
from vsl_core.findings import Advice
from vsl_core.models.sign_rules import can_be_shown
from vsl_core.policies import POLICIES
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.expectations import not_recommended
from vsl_core.result import Result, Results
from vsl_core.scenario.schema import Scenario


class Handover(NamedTuple):
    """A scenario with its results, and what the user has entered for the files."""

    scenario: Scenario
    results: Results
    """Their order matters: a file that holds one plan takes the first result that suits it."""
    advice: Advice | None = None
    lanes: Sequence[str] = ()
    """The SUMO lane ids of a single road."""
    title: str = ""

    def first(self) -> Result:
        return next(iter(self.results.values()))

    def first_timetable(self) -> Result:
        """Return the first result that has a timetable, or the only result if one can be written for it."""
        if len(self.results) == 1 and presentation_of(self.scenario).can_write_timetable(self.first()):
            return self.first()
        for result in self.results.values():
            if result.has_timetable:
                return result
        raise InputError("no chosen policy gives a timetable; add the sign plan (sign_plan) to them")

    def first_for_a_controller(self) -> Result:
        """Return the first result that a controller file can hold, or else the first, which writing then refuses."""
        usable = (
            result
            for result in self.results.values()
            if POLICIES[result.policy].fits_a_file and can_be_shown(self.scenario, result)
        )
        return next(usable, self.first())

    def only_or_first_timetable(self) -> Result:
        return self.first() if len(self.results) == 1 else self.first_timetable()

    def objection(self, result: Result) -> str | None:
        """Return why this plan should not go on the signs, or None if nothing speaks against it."""
        if self.advice:
            return not_recommended(self.advice, result.policy)
        if self.scenario.unit.real:
            return "This plan has not been through the stress runs, so it is not recommended."
        return None

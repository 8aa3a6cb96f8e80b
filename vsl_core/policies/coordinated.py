"""Coordinated metering: demand-capacity on each meter, and help from the meters and signs upstream."""

from vsl_core.laws.coordinated import CoordinatedMeter
from vsl_core.policies.base import metering_policy
from vsl_core.policies.control.law_setup import GainRange, Gains
from vsl_core.policies.demand_capacity import DemandCapacitySetup

_USUAL_HELP_FROM = 0.3


class CoordinatedSetup(DemandCapacitySetup):
    law = "coordinated"
    usual_sign_law = "flow_cap"
    first_target_load, first_on_load = 0.9, 1.1
    """With help, a breakdown can be cleared. So tuning starts from meters that switch on late, and then act firmly."""
    # With so many gains, a small differential evolution would pick its best by luck. Only the compass search runs.
    budget = DemandCapacitySetup.budget._replace(population=1, generations=0, steps=(0.5, 0.25, 0.12, 0.06))

    def add_gains(self) -> None:
        super().add_gains()
        if len(self.basics) > 1:
            self.add_gain("metering.help_from", GainRange(0.05, 0.9, power=1.5, step=0.05), _USUAL_HELP_FROM)

    def meter(self, meter: int, gains: Gains) -> CoordinatedMeter:
        return CoordinatedMeter(
            **self.fields(meter, gains), help_from=gains.get("metering.help_from", _USUAL_HELP_FROM)
        )

    def law_in_words(self, gains: Gains) -> list[str]:
        if len(self.basics) == 1:
            return [*super().law_in_words(gains), "The road has only one meter, so none can help it."]
        share = f"{gains['metering.help_from']:.0%}"
        return [*super().law_in_words(gains), f"Once a ramp is {share} full, the meter upstream holds its own as full."]


COORDINATED = metering_policy(
    CoordinatedSetup,
    name="coordinated",
    label="Coordinated",
    summary="Demand-capacity on each meter, with help from the meters and signs upstream.",
    color="#0b7285",
    dash="18px,3px,6px,3px",
    advice="Run coordinated metering on {devices}",
)

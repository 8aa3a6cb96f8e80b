"""How speed matching is set up on a road. It has nothing to tune."""

from vsl_core.laws.settings import ControllerSettings
from vsl_core.laws.speed_matching import SpeedMatchingSign
from vsl_core.policies.control.law_setup import Gains, LawSetup
from vsl_core.scenario.signs import sign_rules


class SpeedMatchingSetup(LawSetup):
    def settings(self, gains: Gains) -> ControllerSettings:
        problem, scenario = self.problem, self.problem.scenario
        signs = tuple(
            SpeedMatchingSign(
                id=name, stations=problem.stations_ahead(k, scenario.look_ahead), trigger=scenario.trigger_speed
            )
            for k, name in enumerate(problem.sign_ids)
        )
        return ControllerSettings(
            stations=problem.stations, sign_law="speed_matching", sign_rules=sign_rules(scenario), signs=signs
        )

    def rules(self, gains: Gains) -> list[str]:
        scenario, unit = self.problem.scenario, self.problem.scenario.unit
        return [
            f"When a station within {scenario.look_ahead:g} {unit.length} of a sign reads under "
            f"{scenario.trigger_speed:.3g} {unit.speed}, and less than its own limit explains, the sign shows the next "
            "value above that speed."
        ]

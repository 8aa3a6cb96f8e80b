"""ALINEA: each meter holds the occupancy at its merge at a set point."""

import numpy as np

from vsl_core.laws.alinea import AlineaMeter
from vsl_core.policies.base import metering_policy
from vsl_core.policies.control.law_setup import GainRange, Gains
from vsl_core.policies.control.metering import MeteringSetup

_SET_POINT_SHARES = (0.75, 1.5)
"""The range of a set point, as shares of the reading at which the road is just full."""
_FIRST_SET_POINT_SHARE = 0.97
_USUAL_GAIN, _MAX_GAIN = 70.0, 600.0


class AlineaSetup(MeteringSetup):
    """A meter goes by occupancy if all of its stations measure it, and otherwise by density."""

    law = "alinea"

    def add_gains(self) -> None:
        layout = self.problem.layout
        for meter, saturation in self.saturations.items():
            full = float(layout.critical[meter] * saturation.merged / layout.capacity[meter])
            if self._measure(meter) == "occupancy":
                full *= float(layout.occupancy_per_density[meter])
            lowest, highest = (round(share * full, 1) for share in _SET_POINT_SHARES)
            set_points = GainRange(max(lowest, 0.1), max(highest, 0.1), power=1.5, step=0.1)
            self.add_own_gain(meter, "set_point", set_points, _FIRST_SET_POINT_SHARE * full)
        self.add_gain("metering.gain", GainRange(10, _MAX_GAIN, power=2, step=5), _USUAL_GAIN)
        self.add_gain("metering.proportional_gain", GainRange(0, _MAX_GAIN, power=2, step=5), 0.0)

    def _measure(self, meter: int) -> str:
        is_measured = ~np.isnan(self.problem.layout.occupancy_per_density[self.watched[meter]])
        return "occupancy" if is_measured.all() else "density"

    def meter(self, meter: int, gains: Gains) -> AlineaMeter:
        return AlineaMeter(
            **self.basics[meter],
            stations=self.ids(self.watched[meter]),
            measure=self._measure(meter),
            set_point=gains[self.key(meter, "set_point")],
            gain=gains["metering.gain"],
            proportional_gain=gains["metering.proportional_gain"],
        )

    def law_in_words(self, gains: Gains) -> list[str]:
        names, density = self.problem.layout.names, self.problem.scenario.unit.density
        units = {"occupancy": "% occupancy", "density": f" {density}"}
        set_points = (
            f"{gains[self.key(meter, 'set_point')]:g}{units[self._measure(meter)]} at {names[meter]}"
            for meter in self.basics
        )
        return [f"Each meter keeps the stations at its merge down to its set point: {', '.join(set_points)}."]


ALINEA = metering_policy(
    AlineaSetup,
    name="alinea",
    label="ALINEA",
    summary="Each meter holds the occupancy at its merge at a set point, with a limit on waits.",
    color="#862e9c",
    dash="12px,3px,2px,3px",
    advice="Run ALINEA on {devices}",
)

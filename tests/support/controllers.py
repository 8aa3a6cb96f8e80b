"""Controller files written by hand, and lines of readings for them."""

import json
from datetime import datetime, timedelta

from vsl_core.operating.reading import parse_controller
from vsl_core.operating.running import Operator

MORNING = datetime(2026, 7, 20, 6, 30)
SIGN_RULES = 'vmin = 40\nvmax = 100\nstep = 10\nhold = "2 min"\nmax_change = 20\nmax_step_down = 20'
_STATIONS = "".join(
    f'[[station]]\nid = "{name}"\nlanes = 2\nfree_speed = 100\ncritical_occupancy = 13\n' for name in "EFGH"
)
METER_SETTINGS = {
    "fixed_rate": 'rate = 600\nstart = "06:00"\nend = "09:00"\nstations = ["G"]\nlight_flow = 2000',
    "demand_capacity": 'target_flow = 3300\nupstream = "G"\nstations = ["G", "H"]\nslow_speed = 65\nsmoothing = 0',
    "alinea": 'stations = ["H"]\nset_point = 15',
    "coordinated": 'target_flow = 3300\nupstream = "G"\nsmoothing = 0',
    "feedback": 'stations = ["H"]\ngain = 1000',
    "timetable": 'timetable = { "06:35" = 600, "07:00" = 1800 }',
}
SIGN_SETTINGS = {
    "speed_matching": 'stations = ["G"]\ntrigger = 75',
    "feedback": 'stations = ["G"]',
    "flow_cap": 'target_flow = 3300\non_flow = 3900\noff_flow = 2500\nstation = "F"\nstations = ["G"]\ntrigger = 80\n'
    "capacities = [2600, 2900, 3200, 3400, 3600, 3800, 4000]",
    "timetable": 'timetable = { "06:35" = 40, "07:00" = 100 }',
}


def controller_text(meter_law=None, sign_law=None, meter="", meters=""):
    """A meter at H, a sign at F and one at E that leads down to it. `meter` and `meters` are further lines."""
    text = "format = 1\n"
    if meter_law:
        text += f'[meters]\nlaw = "{meter_law}"\n{meters}\n[[meter]]\nid = "H"\n{METER_SETTINGS[meter_law]}\n{meter}\n'
    if sign_law:
        leading = "" if sign_law in ("feedback", "flow_cap") else SIGN_SETTINGS[sign_law]
        text += f'[signs]\nlaw = "{sign_law}"\n{SIGN_RULES}\n[[sign]]\nid = "E"\n{leading}\n'
        text += f'[[sign]]\nid = "F"\n{SIGN_SETTINGS[sign_law]}\n'
    return text + _STATIONS


def station(flow, speed=95, occupancy=10):
    return {"flow_vph": flow, "speed_kmh": speed, "occupancy": occupancy}


class Trial:
    """An operator that is given one line after another. `warnings` has what it said of them."""

    def __init__(self, text, start=MORNING):
        self.warnings, self.time = [], start
        self.operator = Operator(parse_controller(text), self.warnings.append)

    def line(self, stations=None, queues=None, seconds=60):
        line = {"time": self.time.isoformat(), "seconds": seconds, "stations": stations, "queues": queues}
        self.time += timedelta(seconds=seconds)
        return json.dumps(line).encode()

    def orders(self, *arguments, **options):
        return self.operator.answer(self.line(*arguments, **options))

    def rate(self, mainline, queue=0, ramp_flow=800, **reading):
        """Meter H's rate, or None at rest, after a minute in which every station read the same."""
        stations = dict.fromkeys("EFGH", station(mainline, **reading)) | {"H.on": station(ramp_flow)}
        return self.orders(stations, {"H": queue})["rates"].get("H")

import numpy as np

from vsl_core.scenario.documents import from_document, with_settings
from vsl_core.scenario.units import time_value

# Each lane carries 2,000 veh/h, and queues grow backward at 20 km/h.
PLAIN = {
    "units": "metric",
    "duration": "1 h",
    "inflow": 3000,
    "road": {"lanes": 2, "free_speed": 100, "critical_density": 20, "jam_density": 120},
    "control": {"vmin": 40, "vmax": 100},
    "signs": {"step": 10, "hold": "2 min", "max_change": 20, "max_step_down": 20},
}


def corridor(*stretches, **settings):
    """A plain road with these stretches, which are named A, B, C and 2 km long unless they say otherwise."""
    named = [{"name": chr(ord("A") + k), "length": 2.0, **stretch} for k, stretch in enumerate(stretches)]
    return from_document(with_settings(PLAIN | {"stretch": named}, settings))


def long_corridor(kilometres=30):
    """A sign on five stretches of six, and a metered ramp and an exit in turn, through a peak of six hours."""
    rng, stretches = np.random.default_rng(0), []

    def peak(low, high):
        return {"times": ["30 min", "90 min", "170 min", "230 min"], "values": [low, high, high, low]}

    for k in range(kilometres):
        stretches.append({"name": f"km {k}", "length": 1.0, "sign": k % 6 != 0})
        if k % 2:
            inflow, storage = peak(250, round(rng.uniform(500, 900))), round(rng.uniform(40, 90))
            stretches[-1]["on_ramp"] = {"inflow": inflow, "meter": True, "storage": storage}
        elif k:
            stretches[-1]["off_ramp"] = {"share": round(rng.uniform(0.08, 0.14), 2)}
    road = {"road.lanes": 3, "road.initial_density": 10, "road.drop": 0.1}
    return corridor(*stretches, duration="6 h", inflow=peak(3000, 4900), **road)


def random_corridor(seed, model="first_order", steady_shares=False, **settings):
    """Small and often congested, with every kind of part somewhere. It has at least one sign."""
    rng = np.random.default_rng(seed)

    def wave(mean):
        return f"{mean}*(1 + {rng.uniform(0, 0.5)}*sin({rng.uniform(4, 15)}*t + {rng.uniform(0, 6)}))"

    def sometimes(chance, **parts):
        return parts if rng.random() < chance else {}

    def stretch():
        ramp = {"inflow": wave(rng.uniform(200, 1100)), "capacity": rng.uniform(900, 2000)}
        ramp |= sometimes(0.7, meter=True) | sometimes(0.7, storage=rng.uniform(5, 60))
        share = rng.uniform(0.05, 0.3)
        return {
            "length": rng.uniform(0.6, 2),
            "initial_density": rng.uniform(0, 35),
            **sometimes(0.6, sign=True),
            **sometimes(0.3, lanes=int(rng.integers(2, 5))),
            **sometimes(0.3, free_speed=rng.uniform(80, 115), critical_density=rng.uniform(18, 28)),
            **sometimes(0.2, jam_density=rng.uniform(100, 160), drop=rng.uniform(0, 0.2)),
            **sometimes(0.4, on_ramp=ramp | sometimes(0.3, priority=rng.random())),
            **sometimes(0.3, off_ramp={"share": share if steady_shares or rng.random() < 0.5 else wave(share)}),
            **sometimes(0.15, incident={"capacity": rng.uniform(1500, 4000), "start": "7 min", "end": "24 min"}),
        }

    stretches = [stretch() for _ in range(rng.integers(1, 7))]
    stretches[rng.integers(len(stretches))]["sign"] = True
    drawn = {
        "duration": "40 min",
        "inflow": wave(rng.uniform(2000, 5500) * (0.6 if model == "metanet" else 1)),
        "road.model": model,
        "road.lanes": 3,
        "road.drop": rng.uniform(0, 0.15),
        "road.overspeed": (0.0, 0.1)[rng.integers(2)],
        "metanet.phi": (0.0, 1.5)[rng.integers(2)],
        "signs.hold": ("2 min", "5 min", "100 s")[rng.integers(3)],
        "signs.max_change": 10 * int(rng.integers(1, 4)),
        "signs.max_step_down": 10 * int(rng.integers(0, 4)),
        "meters.hold": (None, "1 min", "3 min")[rng.integers(3)],
        **sometimes(0.2, exit_capacity=wave(3500)),
    }
    return corridor(*stretches, **drawn | settings)


def assert_legal(scenario, result):
    """From the series for each step, and with none of the product's own checks."""
    signs, control, limits = scenario.signs, scenario.control, result.speed
    capacities = [each.on_ramp.capacity for each in scenario.stretch if each.metered]
    assert np.all((control.vmin <= limits) & (limits <= control.vmax) & (limits % signs.step == 0))
    assert np.abs(np.diff(limits, axis=0)).max(initial=0) <= signs.max_change
    assert (limits[:, :-1] - limits[:, 1:]).max(initial=0) <= signs.max_step_down
    assert np.all((scenario.meters.min_rate <= result.metering) & (result.metering <= capacities))
    for series, hold in ((limits, signs.hold), (result.metering, scenario.meters.hold or signs.hold)):
        holds = np.floor(scenario.times / time_value(hold) + 1e-9)
        assert not np.diff(series, axis=0)[np.diff(holds) == 0].any()
    assert control.use != "meters" or np.all(limits == control.vmax)
    assert control.use != "signs" or np.all(result.metering == capacities)

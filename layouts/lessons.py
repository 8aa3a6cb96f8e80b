"""The lessons: each has an equation, one control, one graph and one question."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vsl_core import Scenario, cost, link_entering_time, load_scenario, needle_variation, simulate, solve
from vsl_core.plots.road import density_figure, diagram_figure
from vsl_core.plots.series import curve, time_axis
from vsl_core.plots.theme import ACCENT, ALERT, INK, Figure, axis, figure, line
from vsl_core.plots.timelines import outflow_figure
from vsl_core.summary import number


class Shown(NamedTuple):
    scenario: Scenario
    figure: Figure
    reading: str


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    equation: str
    control: str
    span: tuple[float, float, float, float]
    """The control's lowest value, highest value, step and first value."""
    show: Callable[[float], Shown]
    question: str
    answer: str
    view: dict[str, Any] = field(default_factory=dict)


def _diagram(limit: float) -> Shown:
    scenario = load_scenario(
        "bottleneck", {"bottleneck": None, "objective": "tracking", "target": 4500.0, "control.vmin": limit}
    )
    scaled = scenario.model_copy(update={"road": scenario.road.model_copy(update={"diagram": "scaled"})})
    drawn = diagram_figure(scenario)
    paper = diagram_figure(scaled, (limit,))["data"][0]
    drawn["data"].append(paper | {"name": "The same limit in the paper", "line": {"color": INK, "dash": "dash"}})
    ours, papers = scenario.capacity(limit), scaled.capacity(limit)
    reading = f"Capacity is {ours:,.0f} veh/h in the capped diagram, {papers:,.0f} in the paper's."
    return Shown(scenario, drawn, reading)


def _delay(limit: float) -> Shown:
    pulse = {"inflow": "0.1 + 0.1*(1 < t < 2)", "target": 0.1, "duration": 6.0, "plan": limit, "control.vmin": 0.4}
    scenario = load_scenario("test1", pulse | {"road.initial_density": 0.1 / limit, "numerics.solver": "exact"})
    trip = scenario.times[-1] - link_entering_time(scenario, limit)[-1]
    traces = [
        curve(scenario, scenario.inflow_values(), "Inflow", INK, line={"dash": "dash"}),
        curve(scenario, simulate(scenario, limit).outflow, "Outflow", ACCENT, 3),
    ]
    drawn = figure(traces, xaxis=time_axis(scenario), yaxis=axis("Flow", range=[0, 0.25]))
    return Shown(scenario, drawn, f"The platoon leaves {trip:.2f} after it enters.")


def _myopia(vmin: float) -> Shown:
    scenario = load_scenario("test2", {"control.vmin": vmin, "duration": 8.0})
    results = {name: solve(scenario, name) for name in ("instantaneous", "gradient")}
    drawn = outflow_figure(scenario, results)
    for trace in drawn["data"]:
        trace["showlegend"] = "yaxis" not in trace
    quick, planned = (number(result.cost, 3) for result in results.values())
    return Shown(scenario, drawn, f"Instantaneous costs {quick}; Gradient, which looks ahead, costs {planned}.")


def _needle(time: float) -> Shown:
    base, height, width = "0.75 + 0.2*sin(1.3*t + 0.4)", 0.01, 0.05
    smooth = {"inflow": "0.18 + 0.05*sin(2*pi*t)", "target": "0.2 + 0.05*cos(2*t)", "road.initial_density": 0.22}
    settings = smooth | {"road.inlet": "free", "numerics.solver": "exact"}
    scenario = load_scenario(
        "test1", settings | {"plan": f"{base} + {height}*({time - 1e-6:.6f} < t < {time + width - 1e-6:.6f})"}
    )
    plain, nudged = (
        np.asarray(each.plan_values()) for each in (load_scenario("test1", settings | {"plan": base}), scenario)
    )
    variation = needle_variation(scenario, plain)
    predicted = float((variation * (nudged - plain)).sum()) * scenario.dt
    actual = cost(scenario, nudged) - cost(scenario, plain)
    measured = line("Your needle, measured", ALERT, x=[time + width / 2], y=[actual / height / width], mode="markers")
    traces = [curve(scenario, variation, "The formula", ACCENT), measured | {"marker": {"size": 13}}]
    drawn = figure(traces, xaxis=time_axis(scenario), yaxis=axis("Change of J per speed and time"))
    reading = f"A limit {height} higher for {width} changes J by {actual:+.2e}; the formula predicts {predicted:+.2e}."
    return Shown(scenario, drawn, reading)


def _grid(cells: float) -> Shown:
    scenario = load_scenario("test1", {"numerics.cells": round(cells)})
    result = solve(scenario, "gradient")
    exact = load_scenario("test1", {"numerics.cells": round(cells), "numerics.solver": "exact"})
    traces = [
        curve(scenario, simulate(exact, result.speed).outflow, "What the plan really does", ALERT, 1.5),
        curve(scenario, result.outflow, "What the grid shows", ACCENT),
    ]
    drawn = figure(traces, xaxis=time_axis(scenario), yaxis=axis("Outflow", range=[0, 0.5]))
    return Shown(
        scenario,
        drawn,
        f"The plan costs {number(result.cost, 2)} on its grid and {number(result.exact_cost, 2)} exactly.",
    )


def _breakdown(limit: float) -> Shown:
    plan = {"times": ["0 min", "27 min", "2 h"], "values": [100.0, limit, 100.0], "between": "hold"}
    scenario = load_scenario("bottleneck", {"plan": plan})
    result, free = solve(scenario, "manual"), solve(scenario, "fixed_max")
    fate = "breaks down" if result.metrics.breakdown_time > 0.25 else "keeps flowing"
    reading = f"The bottleneck {fate}: {result.cost:,.0f} vehicle-hours. No control: {free.cost:,.0f}."
    return Shown(scenario, density_figure(scenario, result), reading)


LESSONS = {
    "diagram": Lesson(
        "The diagram under a limit",
        "Flow is density times speed until the road is full; beyond that, more vehicles mean less flow. A limit tilts "
        "the rising side. The paper shrinks the whole triangle with it. Real roads keep their falling side.",
        r"f(\rho, v) = \min\bigl(v\,\rho,\; w\,(\rho_{\mathrm{jam}} - \rho)\bigr)",
        "Speed limit (km/h)",
        (20, 100, 5, 60),
        _diagram,
        "Halve the limit, from 100 to 50. Does the capacity halve?",
        "In the paper's diagram it does. In the capped one it falls by a seventh, since slow traffic drives closer.",
        {"detail": "diagram"},
    ),
    "delay": Lesson(
        "Why the outflow answers late",
        "In free flow every vehicle drives at the limit. The one that leaves at time t entered at the link entering "
        "time τ, just long enough ago to cover the road. A platoon therefore comes out unchanged, but late.",
        r"\int_{\tau(t)}^{t} v(s)\,ds = L, \qquad \mathrm{Out}(t) = \mathrm{In}(\tau)\,\frac{v(t)}{v(\tau)}",
        "Constant speed limit",
        (0.4, 1, 0.05, 0.8),
        _delay,
        "Can any constant limit flatten the platoon?",
        "No. With v(t) = v(τ) the outflow is the inflow, delayed. Only a change during the trip reshapes it.",
        {"policies": ["manual"], "overlays": ["paths"], "focus": "manual"},
    ),
    "myopia": Lesson(
        "Why instantaneous is not optimal",
        "The instantaneous policy picks the limit that puts the outflow on target now. But that limit also sets the "
        "density of the traffic that is entering, and that traffic reaches the exit later.",
        r"v(t) = P_{[v_{\min},\,v_{\max}]}\left(\frac{f^*(t)}{\rho(t, L)}\right)",
        "Lowest limit",
        (0.1, 0.9, 0.05, 0.5),
        _myopia,
        "Where does the instantaneous policy miss the target, and why there?",
        "Where it would need a limit outside its bounds. The density at the exit was fixed one trip earlier, and only "
        "a policy that looks ahead can prepare it.",
        {"policies": ["instantaneous", "gradient"]},
    ),
    "needle": Lesson(
        "A needle variation",
        "Raise the limit a little, for a moment. More leaves now, everything on the road arrives a little early, and "
        "the entering traffic spreads out. Here e(x) is the exit time of the vehicle at x.",
        r"\begin{aligned} \delta J ={}& 2\rho_L\,(\rho_L v - f^*) \\ & - \int v(e)\,d(\rho^2) + 2\int f^*(e)\,d\rho \\"
        r" & + 2\rho_0\,\bigl(f^*(e_0) - v(e_0)\,\rho_0\bigr) \end{aligned}",
        "Time of the needle",
        (2, 13, 0.05, 5.2),
        _needle,
        "Place the needle where it lowers the cost most. What would gradient descent do next?",
        "The lowest point of the curve. Descent places needles everywhere at once: up where the curve is negative, "
        "down where it is positive.",
        {"policies": ["gradient", "manual"]},
    ),
    "grid": Lesson(
        "What the grid hides",
        "The Godunov scheme smears sharp edges, as if traffic diffused. An optimiser learns to use that smearing, "
        "which no real road has. Run its plan on the exact solution and the gain is gone.",
        r"\rho_t + v\rho_x = \frac{v\,\Delta x}{2}\left(1 - \frac{v\,\Delta t}{\Delta x}\right)\rho_{xx}",
        "Cells",
        (20, 200, 10, 100),
        _grid,
        "With fewer cells the cost on the grid falls. Is the plan better?",
        "No. Coarse cells flatten the outflow by themselves. Judge a plan by its exact cost.",
        {"policies": ["gradient"]},
    ),
    "breakdown": Lesson(
        "Breakdown at a bottleneck",
        "A bottleneck that gets more than its capacity C breaks down and passes less. A limit low enough lets the road "
        "itself hold traffic back, so that the bottleneck keeps flowing. Here the limit holds through the rush hour.",
        r"\mathrm{Out} = \begin{cases} D & D \le C \\ (1 - \delta)\,C & D > C \end{cases}",
        "Limit in the rush hour (km/h)",
        (40, 100, 5, 80),
        _breakdown,
        "Which limit saves the most time, and why is 65 so much worse than 60?",
        "60: the highest at which the road carries no more than the bottleneck's 5,500 veh/h. At 65 it carries 5,506, "
        "and the bottleneck breaks down all the same.",
        {"policies": ["sign_plan", "feedback", "manual"], "focus": "manual"},
    ),
}

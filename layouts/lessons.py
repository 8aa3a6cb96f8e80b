"""The lessons: each has an equation, one control, one graph and one question."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from layouts import experiments


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    equation: str
    control: str
    span: tuple[float, float, float, float]
    """The control's lowest value, highest value, step and first value."""
    show: Callable[[float], experiments.Shown]
    question: str
    answer: str
    view: dict[str, Any] = field(default_factory=dict)


LESSONS = {
    "diagram": Lesson(
        "The diagram under a limit",
        "Flow is density times speed until the road is full; beyond that, more vehicles mean less flow. A limit tilts "
        "the rising side. The paper shrinks the whole triangle with it. Real roads keep their falling side.",
        r"f(\rho, v) = \min\bigl(v\,\rho,\; w\,(\rho_{\mathrm{jam}} - \rho)\bigr)",
        "Speed limit (km/h)",
        (20, 100, 5, 60),
        experiments.diagram,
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
        experiments.delay,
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
        experiments.myopia,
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
        experiments.needle,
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
        experiments.grid,
        "With fewer cells the cost on the grid falls. Is the plan better?",
        "No. Coarse cells flatten the outflow by themselves. Judge a plan by its exact cost.",
        {"policies": ["gradient"]},
    ),
    "breakdown": Lesson(
        "Breakdown at a bottleneck",
        "A bottleneck that gets more than its capacity C breaks down and passes less. A limit low enough lets the road "
        "itself hold traffic back, so that the bottleneck keeps flowing. Here the limit starts with the rush hour.",
        r"\mathrm{Out} = \begin{cases} D & D \le C \\ (1 - \delta)\,C & D > C \end{cases}",
        "Limit from the rush hour on (km/h)",
        (40, 100, 5, 80),
        experiments.breakdown,
        "Which limit saves the most time, and why is 65 so much worse than 60?",
        "60: the highest at which the road carries no more than the bottleneck's 5,500 veh/h. At 65 it carries 5,506, "
        "and the bottleneck breaks down all the same.",
        {"policies": ["sign_plan", "feedback", "manual"], "focus": "manual"},
    ),
    "forecast": Lesson(
        "Why the best plan fails",
        "The best plan for the forecast feeds the bottleneck as much as it can bear, 5,500 veh/h. But capacity differs "
        "from day to day. A plan that leaves a margin of 5% costs more on the forecast, but bears a worse day.",
        r"\min_v\, J(v, \bar C) \quad\text{or}\quad \min_v\, \mathrm{E}\bigl[J(v, C)\bigr]",
        "Capacity on the day (veh/h)",
        (5200, 5800, 50, 5500),
        experiments.forecast,
        "Lower the capacity by 2%, to 5,400. Which plan would you put on the signs?",
        "The one with a margin. The best plan sits on the edge of a cliff: with a little less capacity the "
        "bottleneck breaks down, and its saving is gone.",
        {"policies": ["optimized", "robust_plan"], "detail": "stress"},
    ),
    "meters": Lesson(
        "Signs or meters?",
        "Both keep a merge from breaking down by making somebody wait. A sign holds back the freeway, with those who "
        "would leave before the merge. A meter holds back only those who join, until its ramp is full.",
        r"q_{\mathrm{road}}(v) + r \le C, \qquad w_{\mathrm{ramp}} \le w_{\max}",
        "Room on each ramp (vehicles)",
        (5, 80, 15, 20),
        experiments.meters,
        "Give the ramps more room. When are the signs no longer needed?",
        "When the ramps can hold the whole excess of the peak. On very short ramps a meter must give way early, and "
        "the signs do most of the work.",
        {"policies": ["sign_plan", "feedback"]},
    ),
}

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
    symbols: dict[str, str]
    """What each symbol of the equation stands for."""
    control: str
    span: tuple[float, float, float, float]
    """The control's lowest value, highest value, step and first value."""
    show: Callable[[float], experiments.Shown]
    question: str
    answer: str
    view: dict[str, Any] = field(default_factory=dict)
    while_dragged: Callable[[float], experiments.Shown] | None = None
    """What is quick enough to follow the slider's thumb. None if all of the lesson is a search."""


LESSONS = {
    "diagram": Lesson(
        "The diagram under a limit",
        "Flow is density times speed until the road is full; beyond that, more vehicles mean less flow. A limit tilts "
        "the rising side. The paper shrinks the whole triangle with it. Real roads keep their falling side.",
        r"f(\rho, v) = \min\bigl(v\,\rho,\; w\,(\rho_{\mathrm{jam}} - \rho)\bigr)",
        {
            "f": "the flow",
            r"\rho": "the density",
            "v": "the speed limit",
            "w": "the speed at which a queue's waves run upstream",
            r"\rho_{\mathrm{jam}}": "the density at a standstill",
        },
        "Speed limit (km/h)",
        (20, 100, 5, 60),
        experiments.diagram,
        "Halve the limit, from 100 to 50. Does the capacity halve?",
        "In the paper's diagram it does. In the capped one it falls by a seventh, since slow traffic drives closer.",
        {"detail": "diagram"},
        while_dragged=experiments.diagram,
    ),
    "delay": Lesson(
        "Why the outflow answers late",
        "In free flow every vehicle drives at the limit. The one that leaves at time t entered at the link entering "
        "time τ, just long enough ago to cover the road. A platoon therefore comes out unchanged, but late.",
        r"\int_{\tau(t)}^{t} v(s)\,ds = L, \qquad \mathrm{Out}(t) = \mathrm{In}(\tau)\,\frac{v(t)}{v(\tau)}",
        {
            "t": "the time at which a vehicle leaves",
            r"\tau(t)": "the time at which it entered",
            "v(s)": "the speed limit at time $s$",
            "L": "the road's length",
            r"\mathrm{In}, \mathrm{Out}": "the inflow and the outflow",
        },
        "Constant speed limit",
        (0.4, 1, 0.05, 0.8),
        experiments.delay,
        "Can any constant limit flatten the platoon?",
        "No. With v(t) = v(τ) the outflow is the inflow, delayed. Only a change during the trip reshapes it.",
        {"policies": ["manual"], "overlays": ["paths"], "focus": "manual"},
        while_dragged=experiments.delay,
    ),
    "myopia": Lesson(
        "Why instantaneous is not optimal",
        "The instantaneous policy picks the limit that puts the outflow on target now. But that limit also sets the "
        "density of the traffic that is entering, and that traffic reaches the exit later.",
        r"v(t) = P_{[v_{\min},\,v_{\max}]}\left(\frac{f^*(t)}{\rho(t, L)}\right)",
        {
            "v(t)": "the speed limit at time $t$",
            "f^*": "the target outflow",
            r"\rho(t, L)": "the density at the exit, which lies at position $L$",
            "P": "cuts a value off at the bounds",
            r"v_{\min}, v_{\max}": "the lowest and the highest limit",
        },
        "Lowest limit",
        (0.1, 0.9, 0.05, 0.5),
        experiments.myopia,
        "Where does the instantaneous policy miss the target, and why there?",
        "Where it would need a limit outside its bounds. The density at the exit was fixed one trip earlier, and only "
        "a policy that looks ahead can prepare it.",
        {"policies": ["instantaneous", "gradient"]},
        while_dragged=experiments.myopia_without_search,
    ),
    "needle": Lesson(
        "A needle variation",
        "Raise the limit a little, for a moment. More leaves now, everything on the road arrives a little early, and "
        "the entering traffic spreads out.",
        r"\begin{aligned} \delta J ={}& 2\rho_L\,(\rho_L v - f^*) \\ & - \int v(e)\,d(\rho^2) + 2\int f^*(e)\,d\rho \\"
        r" & + 2\rho_0\,\bigl(f^*(e_0) - v(e_0)\,\rho_0\bigr) \end{aligned}",
        {
            r"\delta J": "the change of the cost, per unit of extra speed and time",
            "v": "the speed limit",
            "f^*": "the target outflow",
            r"\rho": "the density; the integrals run along the road",
            r"\rho_0, \rho_L": "the density at the entry and at the exit",
            "e, e_0": "the exit time of a vehicle on the road, and of the one that enters",
        },
        "Time of the needle",
        (2, 13, 0.05, 5.2),
        experiments.needle,
        "Place the needle where it lowers the cost most. What would gradient descent do next?",
        "The lowest point of the curve. Descent places needles everywhere at once: up where the curve is negative, "
        "down where it is positive.",
        {"policies": ["gradient", "manual"]},
        while_dragged=experiments.needle,
    ),
    "grid": Lesson(
        "What the grid hides",
        "The Godunov scheme smears sharp edges, as if traffic diffused. An optimiser learns to use that smearing, "
        "which no real road has. Run its plan on the exact solution and the gain is gone.",
        r"\rho_t + v\rho_x = \frac{v\,\Delta x}{2}\left(1 - \frac{v\,\Delta t}{\Delta x}\right)\rho_{xx}",
        {
            r"\rho": "the density",
            r"\rho_t, \rho_x": "its change in time and along the road",
            r"\rho_{xx}": "its curvature, which the grid smooths away",
            "v": "the speed limit",
            r"\Delta x, \Delta t": "a cell's length and the time step",
        },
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
        {
            r"\mathrm{Out}": "the flow that passes the bottleneck",
            "D": "the flow that reaches it",
            "C": "its capacity",
            r"\delta": "the capacity drop, as a share",
        },
        "Limit from the rush hour on (km/h)",
        (40, 100, 5, 80),
        experiments.breakdown,
        "Which limit saves the most time, and why is 65 so much worse than 60?",
        "60: the highest at which the road carries no more than the bottleneck's 5,500 veh/h. At 65 it carries 5,506, "
        "and the bottleneck breaks down all the same.",
        {"policies": ["sign_plan", "feedback", "manual"], "focus": "manual"},
        while_dragged=experiments.breakdown,
    ),
    "forecast": Lesson(
        "Why the best plan fails",
        "The best plan for the forecast feeds the bottleneck as much as it can bear, 5,500 veh/h. But capacity differs "
        "from day to day. A plan that leaves a margin of 5% costs more on the forecast, but bears a worse day.",
        r"\min_v\, J(v, \bar C) \quad\text{or}\quad \min_v\, \mathrm{E}\bigl[J(v, C)\bigr]",
        {
            "v": "a plan of speed limits",
            "J": "the time spent under it",
            "C": "the capacity on a day",
            r"\bar C": "the capacity in the forecast",
            r"\mathrm{E}": "the mean over many days",
        },
        "Capacity on the day (veh/h)",
        (5200, 5800, 50, 5500),
        experiments.forecast,
        "Lower the capacity by 2%, to 5,400. Which plan would you put on the signs?",
        "The one with a margin. The best plan sits on the edge of a cliff: with a little less capacity the "
        "bottleneck breaks down, and its saving is gone.",
        {"policies": ["optimized", "robust_plan"], "detail": "stress"},
        while_dragged=experiments.forecast,
    ),
    "chance": Lesson(
        "Breakdown by chance",
        "A real merge has no sharp capacity. The same flow passes on one morning and jams on the next, and a queue "
        "then passes less: here 3,300 veh/h. All these mornings have the same demand, and differ only in luck.",
        r"P = 1 - \mathrm{exp}\bigl(-(q / c)^k\bigr)",
        {
            "P": "the chance that five minutes end in a breakdown",
            "q": "the flow that reaches the merge",
            "c": "the scale, here 4,400 veh/h",
            "k": "the shape, here 13",
        },
        "Peak demand (veh/h)",
        (3200, 4000, 100, 3600),
        experiments.chance,
        "Lower the demand from 3,600 to 3,500, as a meter could. By how much does the mean delay fall?",
        "By half, for 3% less traffic. Fewer mornings jam, and their queues grow more slowly. That is how a "
        "meter earns its keep.",
        {"policies": ["demand_capacity"]},
        while_dragged=experiments.chance,
    ),
    "meters": Lesson(
        "Signs or meters?",
        "Both keep a merge from breaking down by making somebody wait. A sign holds back the freeway, with those who "
        "would leave before the merge. A meter holds back only those who join, until its ramp is full.",
        r"q_{\mathrm{road}}(v) + r \le C, \qquad w_{\mathrm{ramp}} \le w_{\max}",
        {
            r"q_{\mathrm{road}}(v)": "the freeway's flow under the limit $v$",
            "r": "the meter's rate",
            "C": "the capacity of the merge",
            r"w_{\mathrm{ramp}}": "the vehicles that wait on the ramp",
            r"w_{\max}": "the most that it has room for",
        },
        "Room on each ramp (vehicles)",
        (5, 80, 15, 20),
        experiments.meters,
        "Give the ramps more room. When do the meters save more than the signs?",
        "From about 35 vehicles on, when the ramps can hold most of the peak's excess. On very short ramps a meter "
        "must give way early. Open the lesson on the Compare page to see what both save together.",
        {"policies": ["sign_plan", "feedback"]},
    ),
}

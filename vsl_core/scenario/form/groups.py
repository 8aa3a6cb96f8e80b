"""The settings that the page offers, each with its label and its line of help."""

from dataclasses import replace

from vsl_core.scenario.form.field import FormField, SliderRange, round_range
from vsl_core.scenario.rules import CORRIDOR_KEYS, ROAD_KEYS
from vsl_core.scenario.schema import Scenario


def _speed_range(scenario: Scenario) -> SliderRange:
    return round_range(scenario.control.vmax * (1.25 if scenario.unit.real else 1.5), from_zero=False)


def _none(_: Scenario) -> str:
    return "none"


def _tuned(_: Scenario) -> str:
    return "tuned"


_USES = {"both": "Both", "signs": "Signs only", "meters": "Meters only"}
_MODELS = {"first_order": "First order", "metanet": "METANET"}
LIMITS = (
    FormField("day", "Day", "The measured day whose flows are the forecast."),
    FormField("control.vmin", "Lowest limit", "The sign never shows less.", "speed", slider=_speed_range),
    FormField("control.vmax", "Highest limit", "The limit with no control.", "speed", slider=_speed_range),
    FormField(
        "demand_factor",
        "Demand",
        "Scales the inflow of the road and of every ramp.",
        "percent",
        slider=lambda _: (50, 150, 1),
    ),
    FormField(
        "control.use", "Signs, meters", "Unused signs show the highest limit; unused meters stay open.", options=_USES
    ),
)
_OBJECTIVES = {"tracking": "Track the target", "time_spent": "Save time"}
_DIAGRAMS = {"scaled": "Scaled (paper)", "capped": "Capped"}
_INLETS = {"queue": "Queues", "spill": "Is turned away", "free": "Enters (theory)"}
_SOLVERS = {"auto": "Automatic", "godunov": "Godunov", "exact": "Exact"}

SECTIONS: dict[str, tuple[FormField, ...]] = {
    "Road": (
        FormField("name", "Name", "For files and reports.", kind="text", when_empty=lambda _: "Untitled"),
        FormField("duration", "Duration", "How long the plan runs.", "hours"),
        FormField("road.length", "Length", "One limit holds over all of it.", "length"),
        FormField("road.lanes", "Lanes", "Densities are per lane, flows over all lanes."),
        FormField("road.critical_density", "Critical density", "Where the flow peaks at the free speed.", "density"),
        FormField("road.jam_density", "Jam density", "Where traffic stands still.", "density"),
        FormField("road.initial_density", "Initial density", "A number, or a formula in x.", "density", kind="text"),
        FormField(
            "road.free_speed", "Free speed", "How fast drivers go with no limit.", "speed", when_empty=lambda _: "vmax"
        ),
        FormField(
            "road.overspeed", "Over the limit", "Drivers exceed the sign by this, up to the free speed.", "percent"
        ),
        FormField(
            "road.diagram", "Diagram", "Capped fits field data: a limit costs little capacity.", options=_DIAGRAMS
        ),
        FormField(
            "road.inlet", "Excess inflow", "What happens to traffic that the road cannot admit.", options=_INLETS
        ),
        FormField(
            "road.drop",
            "Capacity drop",
            "The capacity lost once a queue forms. Most of any saving rests on it.",
            "percent",
        ),
        FormField("road.model", "Model", "METANET has its own drop, and a lower capacity.", options=_MODELS),
        FormField(
            "exit_capacity",
            "Jam beyond the end",
            "The flow that may leave the road: a number or a table.",
            "flow",
            "signal",
            when_empty=_none,
        ),
    ),
    "METANET": (
        FormField("metanet.tau", "Relaxation, tau", "How soon speed follows density.", "seconds"),
        FormField(
            "metanet.eta", "Anticipation, eta", "Slowing for denser traffic ahead.", when_empty=lambda s: s.layout.eta
        ),
        FormField(
            "metanet.kappa",
            "Its damping, kappa",
            "Limits the anticipation in light traffic.",
            "density",
            when_empty=lambda s: s.layout.kappa,
        ),
        FormField("metanet.delta", "Merging, delta", "Slowing for joining traffic."),
        FormField("metanet.phi", "Lane drop, phi", "Slowing before a lane ends."),
        FormField("metanet.a", "Exponent, a", "The shape of speed against density."),
        FormField(
            "road.initial_speed", "Initial speed", "At the start of the run.", "speed", when_empty=lambda _: "auto"
        ),
    ),
    "Bottleneck": (
        FormField("bottleneck.capacity", "Capacity", "At the exit. Empty for an open exit.", "flow", when_empty=_none),
        FormField(
            "bottleneck.drop",
            "Capacity drop",
            "The capacity lost during a breakdown.",
            "percent",
            when_empty=lambda _: 0,
        ),
        FormField(
            "bottleneck.start", "From", "Since the start, for roadworks.", "minutes", when_empty=lambda _: "start"
        ),
        FormField("bottleneck.end", "Until", "The exit is open afterwards.", "minutes", when_empty=lambda _: "end"),
    ),
    "Sign rules": (
        FormField("signs.step", "Step", "The sign shows multiples of this.", "speed", when_empty=lambda s: s.sign_step),
        FormField(
            "signs.hold",
            "Hold",
            "The limit changes only at multiples of this time.",
            "minutes",
            when_empty=lambda s: s.sign_hold,
        ),
        FormField(
            "signs.max_change", "Largest change", "From one hold to the next.", "speed", when_empty=lambda _: "any"
        ),
        FormField(
            "signs.max_step_down",
            "Largest step down",
            "From one sign to the next.",
            "speed",
            when_empty=lambda _: "any",
        ),
        FormField("meters.min_rate", "Lowest meter rate", "A meter lets in at least this flow.", "flow"),
        FormField(
            "meters.hold",
            "Meters' hold",
            "A rate changes only at multiples of this time.",
            "minutes",
            when_empty=lambda s: s.meter_hold,
        ),
    ),
    "Policies": (
        FormField("objective", "Aim", "What every policy is judged by.", options=_OBJECTIVES),
        FormField(
            "control.tv_budget",
            "Variation budget",
            "All changes of the limit added up, for Gradient and Optimised.",
            "speed",
            when_empty=_none,
        ),
        FormField("random.samples", "Random plans", "How many to draw.", "count"),
        FormField(
            "random.interval", "Random interval", "Time between switches.", "minutes", when_empty=lambda _: "step"
        ),
        FormField("random.seed", "Random seed", "Another seed draws other plans."),
        FormField("gradient.iterations", "Gradient steps", "The most steps that the descent may take.", "count"),
        FormField(
            "gradient.tolerance", "Gradient tolerance", "It stops when 25 steps gain less than this share.", "share"
        ),
        FormField(
            "gradient.variations",
            "Variations",
            "The paper's needle formula needs all inflow to enter.",
            options={"adjoint": "Adjoint", "needle": "Needle formula"},
        ),
        FormField("search.effort", "Search effort", "At 2, every search runs twice as long."),
        FormField("search.seed", "Search seed", "Another seed tries other starts."),
        FormField("search.time_limit", "Time limit (s)", "A search then ends with its best plan."),
        FormField(
            "feedback.proportional", "Feedback: P gain", "Reaction to the density's error now.", when_empty=_tuned
        ),
        FormField(
            "feedback.integral", "Feedback: I gain", "Reaction that builds up with each hold.", when_empty=_tuned
        ),
        FormField(
            "feedback.set_point",
            "Feedback: set point",
            "For signs, as a share of the density to keep under.",
            "share",
            when_empty=_tuned,
        ),
        FormField("feedback.meter_gain", "ALINEA: gain", "veh/h for each unit of density error.", when_empty=_tuned),
        FormField(
            "feedback.meter_set_point",
            "ALINEA: set point",
            "As a share of the critical density.",
            "share",
            when_empty=_tuned,
        ),
        FormField(
            "speed_matching.trigger",
            "Matching: trigger",
            "Signs warn of traffic that is slower than this.",
            "speed",
            when_empty=lambda s: s.trigger_speed,
        ),
        FormField(
            "speed_matching.look_ahead",
            "Matching: reach",
            "How far ahead a sign looks.",
            "length",
            when_empty=lambda s: s.look_ahead,
        ),
        FormField(
            "predictive.horizon",
            "Predictive: horizon",
            "How far ahead it plans.",
            "minutes",
            when_empty=lambda s: s.prediction_horizon,
        ),
    ),
    "Stress test": (
        FormField("stress.demand", "Demand error", "Standard deviation of the forecast's error.", "percent"),
        FormField("stress.capacity", "Capacity error", "Standard deviation of the capacity's error.", "percent"),
        FormField(
            "stress.noise", "Detector noise", "Standard deviation of the error in a controller's readings.", "percent"
        ),
        FormField("stress.runs", "Runs", "Every policy is run with the same errors.", "count"),
        FormField("stress.seed", "Stress seed", "Another seed draws other errors."),
    ),
    "Numerics": (
        FormField("numerics.solver", "Solver", "Exact has no grid error, but needs free flow.", options=_SOLVERS),
        FormField(
            "numerics.cells", "Cells", "More cells also mean shorter time steps.", "count", when_empty=lambda _: "auto"
        ),
        FormField("numerics.cfl", "CFL number", "The share of a cell that a wave crosses in a step.", "share"),
        FormField(
            "numerics.cell_length",
            "Cell length",
            "Each stretch is cut into equal cells of about this length.",
            "length",
            when_empty=lambda _: "auto",
        ),
        FormField(
            "numerics.step",
            "Time step",
            "A step that is too long to be stable is refused.",
            "seconds",
            when_empty=lambda _: "auto",
        ),
    ),
}
FIELDS = (*LIMITS, *(field for fields in SECTIONS.values() for field in fields))


def offered(scenario: Scenario, fields: tuple[FormField, ...]) -> list[FormField]:
    """Return those of the fields that apply to this scenario, with its measured days as the options of "day"."""
    if scenario.is_corridor:
        absent = {*ROAD_KEYS, "objective", "road.diagram"}
    elif scenario.unit.real:
        absent = {*CORRIDOR_KEYS, "speed_matching.look_ahead"}
    else:
        absent = {*CORRIDOR_KEYS, "speed_matching", "predictive", "stress.noise"}
    days = {str(day): f"{day:%a %d %b %Y}" for day in scenario.days}
    if not days:
        absent.add("day")
    fields = tuple(replace(field, options=days) if field.key == "day" else field for field in fields)
    return [field for field in fields if not absent & {field.key, field.key.partition(".")[0]}]

"""The settings that the page offers, each with its label and its line of help."""

from dataclasses import replace

from vsl_core.control.predictive import horizon
from vsl_core.control.speed_matching import look_ahead, trigger_speed
from vsl_core.scenario.rules import CORRIDOR_KEYS, ROAD_KEYS
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import meter_hold, sign_hold, sign_step
from vsl_core.settings.field import Field, Range, round_range


def _speeds(scenario: Scenario) -> Range:
    return round_range(scenario.control.vmax * (1.25 if scenario.unit.real else 1.5), from_zero=False)


def _none(_: Scenario) -> str:
    return "none"


def _tuned(_: Scenario) -> str:
    return "tuned"


_USES = {"both": "Both", "signs": "Signs only", "meters": "Meters only"}
_MODELS = {"first_order": "First order", "metanet": "METANET"}
LIMITS = (
    Field("day", "Day", "Its flows are the forecast."),
    Field("control.vmin", "Lowest limit", "The sign never shows less.", "speed", slider=_speeds),
    Field("control.vmax", "Highest limit", "The limit with no control.", "speed", slider=_speeds),
    Field("demand_factor", "Demand", "Of the inflow and of every ramp's.", "percent", slider=lambda _: (50, 150, 1)),
    Field("control.use", "Signs, meters", "What is not used stays at rest.", options=_USES),
)
_OBJECTIVES = {"tracking": "Track the target", "time_spent": "Save time"}
_DIAGRAMS = {"scaled": "Scaled (paper)", "capped": "Capped"}
_INLETS = {"queue": "Queues", "spill": "Is turned away", "free": "Enters (theory)"}
_SOLVERS = {"auto": "Automatic", "godunov": "Godunov", "exact": "Exact"}

SECTIONS: dict[str, tuple[Field, ...]] = {
    "Road": (
        Field("name", "Name", "For files and reports.", kind="text", when_empty=lambda _: "Untitled"),
        Field("duration", "Duration", "How long the plan runs.", "hours"),
        Field("road.length", "Length", "One limit holds over all of it.", "length"),
        Field("road.lanes", "Lanes", "Densities are per lane, flows over all lanes."),
        Field("road.critical_density", "Critical density", "Where the flow peaks at the free speed.", "density"),
        Field("road.jam_density", "Jam density", "Where traffic stands still.", "density"),
        Field("road.initial_density", "Initial density", "A number, or a formula in x.", "density", kind="text"),
        Field("road.free_speed", "Free speed", "What drivers do with no limit.", "speed", when_empty=lambda _: "vmax"),
        Field("road.overspeed", "Over the limit", "Drivers exceed the sign by this, up to the free speed.", "percent"),
        Field("road.diagram", "Diagram", "Capped fits field data: a limit costs little capacity.", options=_DIAGRAMS),
        Field("road.inlet", "Excess inflow", "What happens to traffic that the road cannot admit.", options=_INLETS),
        Field("road.drop", "Capacity drop", "Lost behind a queue. Most of any saving rests on it.", "percent"),
        Field("road.model", "Model", "METANET has its own drop, and a lower capacity.", options=_MODELS),
        Field(
            "exit_capacity",
            "Jam beyond the end",
            "What may leave: a flow or a table.",
            "flow",
            "signal",
            when_empty=_none,
        ),
    ),
    "METANET": (
        Field("metanet.tau", "Relaxation, tau", "How soon speed follows density.", "seconds"),
        Field(
            "metanet.eta", "Anticipation, eta", "Slowing for denser traffic ahead.", when_empty=lambda s: s.layout.eta
        ),
        Field(
            "metanet.kappa",
            "Its damping, kappa",
            "Limits it in light traffic.",
            "density",
            when_empty=lambda s: s.layout.kappa,
        ),
        Field("metanet.delta", "Merging, delta", "Slowing for joining traffic."),
        Field("metanet.phi", "Lane drop, phi", "Slowing before a lane ends."),
        Field("metanet.a", "Exponent, a", "The shape of speed against density."),
        Field("road.initial_speed", "Initial speed", "At the start of the run.", "speed", when_empty=lambda _: "auto"),
    ),
    "Bottleneck": (
        Field("bottleneck.capacity", "Capacity", "At the exit. Empty for an open exit.", "flow", when_empty=_none),
        Field("bottleneck.drop", "Capacity drop", "Lost while it is broken down.", "percent", when_empty=lambda _: 0),
        Field("bottleneck.start", "From", "Since the start, for roadworks.", "minutes", when_empty=lambda _: "start"),
        Field("bottleneck.end", "Until", "The exit is open afterwards.", "minutes", when_empty=lambda _: "end"),
    ),
    "Sign rules": (
        Field("signs.step", "Step", "The sign shows multiples of this.", "speed", when_empty=sign_step),
        Field("signs.hold", "Hold", "It changes only at multiples of this.", "minutes", when_empty=sign_hold),
        Field("signs.max_change", "Largest change", "From one hold to the next.", "speed", when_empty=lambda _: "any"),
        Field(
            "signs.max_step_down",
            "Largest step down",
            "From one sign to the next.",
            "speed",
            when_empty=lambda _: "any",
        ),
        Field("meters.min_rate", "Lowest meter rate", "A meter lets at least this in.", "flow"),
        Field(
            "meters.hold", "Meters' hold", "A rate changes only at multiples of this.", "minutes", when_empty=meter_hold
        ),
    ),
    "Policies": (
        Field("objective", "Aim", "What every policy is judged by.", options=_OBJECTIVES),
        Field(
            "control.tv_budget",
            "Variation budget",
            "All changes of the limit added up, for Gradient and Optimised.",
            "speed",
            when_empty=_none,
        ),
        Field("random.samples", "Random plans", "How many to draw.", "count"),
        Field("random.interval", "Random interval", "Time between switches.", "minutes", when_empty=lambda _: "step"),
        Field("random.seed", "Random seed", "Another seed draws other plans."),
        Field("gradient.iterations", "Gradient steps", "The most that it may take.", "count"),
        Field("gradient.tolerance", "Gradient tolerance", "It stops when 25 steps gain less than this share.", "share"),
        Field(
            "gradient.variations",
            "Variations",
            "The paper's needle formula needs all inflow to enter.",
            options={"adjoint": "Adjoint", "needle": "Needle formula"},
        ),
        Field("search.effort", "Search effort", "For every search; 2 searches twice as long."),
        Field("search.seed", "Search seed", "Another seed tries other starts."),
        Field("search.time_limit", "Time limit (s)", "A search then ends with its best plan."),
        Field("feedback.proportional", "Feedback: P gain", "Reaction to the density's error now.", when_empty=_tuned),
        Field("feedback.integral", "Feedback: I gain", "Reaction that builds up with each hold.", when_empty=_tuned),
        Field(
            "feedback.set_point",
            "Feedback: set point",
            "For signs, as a share of the density to keep under.",
            "share",
            when_empty=_tuned,
        ),
        Field("feedback.meter_gain", "ALINEA: gain", "veh/h for each unit of density error.", when_empty=_tuned),
        Field(
            "feedback.meter_set_point",
            "ALINEA: set point",
            "As a share of the critical density.",
            "share",
            when_empty=_tuned,
        ),
        Field(
            "speed_matching.trigger",
            "Matching: trigger",
            "Slower traffic is warned of.",
            "speed",
            when_empty=trigger_speed,
        ),
        Field(
            "speed_matching.look_ahead",
            "Matching: reach",
            "How far ahead a sign looks.",
            "length",
            when_empty=look_ahead,
        ),
        Field("predictive.horizon", "Predictive: horizon", "How far ahead it plans.", "minutes", when_empty=horizon),
    ),
    "Stress test": (
        Field("stress.demand", "Demand error", "Standard deviation of the forecast's error.", "percent"),
        Field("stress.capacity", "Capacity error", "The same for the capacity.", "percent"),
        Field("stress.noise", "Detector noise", "The same for what a closed loop sees.", "percent"),
        Field("stress.runs", "Runs", "Every policy meets the same errors.", "count"),
        Field("stress.seed", "Stress seed", "Another seed draws other errors."),
    ),
    "Numerics": (
        Field("numerics.solver", "Solver", "Exact has no grid error, but needs free flow.", options=_SOLVERS),
        Field(
            "numerics.cells", "Cells", "More cells also mean shorter time steps.", "count", when_empty=lambda _: "auto"
        ),
        Field("numerics.cfl", "CFL number", "The share of a cell that a wave crosses in a step.", "share"),
        Field(
            "numerics.cell_length",
            "Cell length",
            "Each stretch has equal cells near it.",
            "length",
            when_empty=lambda _: "auto",
        ),
        Field("numerics.step", "Time step", "One that is unstable is refused.", "seconds", when_empty=lambda _: "auto"),
    ),
}
FIELDS = (*LIMITS, *(field for fields in SECTIONS.values() for field in fields))


def offered(scenario: Scenario, fields: tuple[Field, ...]) -> list[Field]:
    """Those that this kind of road has."""
    absent = {*ROAD_KEYS, "objective", "road.diagram"} if scenario.is_corridor else {*CORRIDOR_KEYS}
    if not scenario.is_corridor:
        absent |= (
            {"speed_matching.look_ahead"} if scenario.unit.real else {"speed_matching", "predictive", "stress.noise"}
        )
    days = {str(day): f"{day:%a %d %b %Y}" for day in scenario.days}
    absent |= set() if days else {"day"}
    fields = tuple(replace(field, options=days) if field.key == "day" else field for field in fields)
    return [field for field in fields if not absent & {field.key, field.key.partition(".")[0]}]

"""The tables of a scenario file that describe the road, its rules and how it is simulated."""

from typing import Annotated, Literal

from pydantic import Field

from vsl_core import limits
from vsl_core.scenario.fields import Count, Days, Number, Positive, Section, Seed, Share, Span, Time
from vsl_core.scenario.marks import CorridorOnly, Label, SingleRoadOnly
from vsl_core.scenario.signals import Density

Lanes = Annotated[Count, Field(le=20)]
Metres = Annotated[Number, Field(ge=1, le=30)]
Coefficient = Annotated[Number, Field(le=100)]
StandardDeviation = Annotated[Number, Field(le=0.5)]

_DIAGRAMS = {"scaled": "Scaled (paper)", "capped": "Capped"}
_INLETS = {"queue": "Queues", "spill": "Is turned away", "free": "Enters (theory)"}
_MODELS = {"first_order": "First order", "metanet": "METANET"}
_USES = {"both": "Both", "signs": "Signs only", "meters": "Meters only"}
_SOLVERS = {"auto": "Automatic", "godunov": "Godunov", "exact": "Exact"}


class Road(Section):
    length: Annotated[
        Positive | None,
        Label("Length", "One limit holds over all of it.", "length"),
        SingleRoadOnly("its stretches give the length"),
    ] = None
    lanes: Annotated[Lanes, Label("Lanes", "Densities are per lane, flows over all lanes.")] = 1
    critical_density: Annotated[
        Positive, Label("Critical density", "Where the flow peaks at the free speed.", "density")
    ]
    jam_density: Annotated[Positive, Label("Jam density", "Where traffic stands still.", "density")]
    initial_density: Annotated[
        Density, Label("Initial density", "A number, or a formula in x.", "density", kind="text")
    ] = 0.0
    diagram: Annotated[
        Literal["scaled", "capped"] | None,
        Label("Diagram", "Capped fits field data: a limit costs little capacity.", options=_DIAGRAMS),
    ] = None
    free_speed: Annotated[
        Positive | None, Label("Free speed", "How fast drivers go with no limit.", "speed", empty="vmax")
    ] = None
    overspeed: Annotated[
        Number,
        Field(le=1),
        Label("Over the limit", "Drivers exceed the sign by this, up to the free speed.", "percent"),
    ] = 0.0
    inlet: Annotated[
        Literal["queue", "spill", "free"],
        Label("Excess inflow", "What happens to traffic that the road cannot admit.", options=_INLETS),
        SingleRoadOnly("its entry always queues"),
    ] = "queue"
    model: Annotated[
        Literal["first_order", "metanet"],
        Label("Model", "METANET has its own drop, and a lower capacity.", options=_MODELS),
        CorridorOnly(),
    ] = "first_order"
    drop: Annotated[
        Share,
        Label("Capacity drop", "The capacity lost once a queue forms. Most of any saving rests on it.", "percent"),
        CorridorOnly(),
    ] = 0.0
    initial_speed: Annotated[
        Number | None, Label("Initial speed", "At the start of the run.", "speed", empty="auto"), CorridorOnly()
    ] = None
    effective_length: Annotated[
        Metres | None,
        Label("Effective length (m)", "A vehicle plus a detector: occupancy is density times this.", empty="auto"),
        CorridorOnly(),
    ] = None
    position_unit: Annotated[Literal["km", "mi", "m"] | None, CorridorOnly()] = None


class Metanet(Section):
    """METANET's parameters. The defaults are Hegyi's; those of `eta` and `kappa` depend on the units."""

    tau: Annotated[Span, Label("Relaxation, tau", "How soon speed follows density.", "seconds")] = "18 s"
    eta: Annotated[
        Number | None, Label("Anticipation, eta", "Slowing for denser traffic ahead.", empty_from="layout.eta")
    ] = None
    kappa: Annotated[
        Positive | None,
        Label("Its damping, kappa", "Limits the anticipation in light traffic.", "density", empty_from="layout.kappa"),
    ] = None
    delta: Annotated[Coefficient, Label("Merging, delta", "Slowing for joining traffic.")] = 0.0122
    a: Annotated[Number, Field(ge=0.5, le=10), Label("Exponent, a", "The shape of speed against density.")] = 1.867
    phi: Annotated[Coefficient, Label("Lane drop, phi", "Slowing before a lane ends.")] = 0.0


class Bottleneck(Section):
    capacity: Annotated[Positive, Label("Capacity", "At the exit. Empty for an open exit.", "flow", empty="none")]
    drop: Annotated[Share, Label("Capacity drop", "The capacity lost during a breakdown.", "percent", empty="0")] = 0.0
    start: Annotated[Time | None, Label("From", "Since the start, for roadworks.", "minutes", empty="start")] = None
    end: Annotated[Time | None, Label("Until", "The exit is open afterwards.", "minutes", empty="end")] = None


class Control(Section):
    vmin: Annotated[Positive, Label("Lowest limit", "The sign never shows less.", "speed")]
    vmax: Annotated[Positive, Label("Highest limit", "The limit with no control.", "speed")]
    tv_budget: Annotated[
        Number | None,
        Label(
            "Variation budget", "All changes of the limit added up, for Gradient and Optimised.", "speed", empty="none"
        ),
        SingleRoadOnly("the sign rules bound its changes"),
    ] = None
    use: Annotated[
        Literal["both", "signs", "meters"],
        Label("Signs, meters", "Unused signs show the highest limit; unused meters stay open.", options=_USES),
        CorridorOnly(),
    ] = "both"


class Signs(Section):
    step: Annotated[
        Positive | None, Label("Step", "The sign shows multiples of this.", "speed", empty_from="sign_step")
    ] = None
    hold: Annotated[
        Span | None,
        Label("Hold", "The limit changes only at multiples of this time.", "minutes", empty_from="sign_hold"),
    ] = None
    max_change: Annotated[
        Number | None, Label("Largest change", "From one hold to the next.", "speed", empty="any")
    ] = None
    max_step_down: Annotated[
        Number | None, Label("Largest step down", "From one sign to the next.", "speed", empty="any"), CorridorOnly()
    ] = None


class Meters(Section):
    min_rate: Annotated[Number, Label("Lowest meter rate", "A meter lets in at least this flow.", "flow")] = 240.0
    hold: Annotated[
        Span | None,
        Label("Meters' hold", "A rate changes only at multiples of this time.", "minutes", empty_from="meter_hold"),
    ] = None
    max_wait: Annotated[
        Span | None,
        Label(
            "Longest ramp wait",
            "If empty, the metering laws allow 4 minutes, and other policies any wait.",
            "minutes",
            empty="auto",
        ),
    ] = None


class Numerics(Section):
    solver: Annotated[
        Literal["auto", "godunov", "exact"],
        Label("Solver", "Exact has no grid error, but needs free flow.", options=_SOLVERS),
        SingleRoadOnly("choose with road.model"),
    ] = "auto"
    cells: Annotated[
        Annotated[Count, Field(ge=2, le=limits.CELLS)] | None,
        Label("Cells", "More cells also mean shorter time steps.", "count", empty="auto"),
        SingleRoadOnly("give numerics.cell_length"),
    ] = None
    cfl: Annotated[
        Positive,
        Field(le=1),
        Label("CFL number", "The share of a cell that a wave crosses in a step.", "share"),
        SingleRoadOnly("give numerics.step"),
    ] = 0.5
    cell_length: Annotated[
        Positive | None,
        Label("Cell length", "Each stretch is cut into equal cells of about this length.", "length", empty="auto"),
        CorridorOnly(),
    ] = None
    step: Annotated[
        Span | None,
        Label("Time step", "A step that is too long to be stable is refused.", "seconds", empty="auto"),
        CorridorOnly(),
    ] = None


class Stress(Section):
    runs: Annotated[
        Count, Field(le=limits.STRESS_RUNS), Label("Runs", "Every policy is run with the same errors.", "count")
    ] = 100
    demand: Annotated[
        StandardDeviation, Label("Demand error", "Standard deviation of the forecast's error.", "percent")
    ] = 0.05
    capacity: Annotated[
        StandardDeviation, Label("Capacity error", "Standard deviation of the capacity's error.", "percent")
    ] = 0.03
    noise: Annotated[
        StandardDeviation,
        Label("Detector noise", "Standard deviation of the error in a controller's readings.", "percent"),
    ] = 0.02
    count_noise: Annotated[
        StandardDeviation,
        Label("Count noise", "The same for the error that flow and density share, as platoons pass.", "percent"),
        CorridorOnly(),
    ] = 0.0
    seed: Annotated[Seed, Label("Stress seed", "Another seed draws other errors.")] = 0
    days: Annotated[Days | None, CorridorOnly()] = None
    """In a fitted corridor, the days on which policies are judged. By default, all are used."""

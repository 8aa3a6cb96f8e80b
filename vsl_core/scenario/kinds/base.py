"""What a scenario asks of its kind of road."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.scenario import signals
from vsl_core.scenario.description import Description
from vsl_core.scenario.rules import Faults


class RoadKind(ABC):
    """The grid and the checks of one description. `Scenario` documents the properties that it passes on."""

    how_to_shorten_the_step: str
    """A clause for messages, such as "use more cells"."""

    def __init__(self, description: Description) -> None:
        self.description = description

    @property
    @abstractmethod
    def cells(self) -> int: ...

    @property
    @abstractmethod
    def steps(self) -> int: ...

    @property
    @abstractmethod
    def max_holds(self) -> int:
        """The most holds that a plan may have."""

    @property
    @abstractmethod
    def solver(self) -> str: ...

    @property
    @abstractmethod
    def corridor_model(self) -> str | None: ...

    @property
    @abstractmethod
    def exact_obstacle(self) -> str | None: ...

    @property
    @abstractmethod
    def sign_count(self) -> int: ...

    @property
    @abstractmethod
    def can_break_down(self) -> bool: ...

    @property
    @abstractmethod
    def usual_look_ahead(self) -> float:
        """How far downstream a sign heeds the stations, unless the scenario says otherwise."""

    @abstractmethod
    def initial_values(self) -> Array: ...

    def sampled(self, signal: signals.Signal, field: str, day: date | None = None) -> Array:
        steps = self.steps
        with errors_named_for(field):
            return signals.sample(signal, self.description.horizon / steps, steps, day or self.description.day)

    @abstractmethod
    def why_no_limit_saves_time(self) -> str | None:
        """Return a clause on why no limit can save time against the highest one, or None if one might."""

    @abstractmethod
    def keys_left_out_of_files(self) -> set[str]:
        """Return the dotted keys of the settings and tables that a saved scenario does not list."""

    @abstractmethod
    def keys_left_out_of_forms(self) -> set[str]:
        """Return the dotted keys of the settings and tables that this road refuses, or that change nothing on it."""

    # The checks, in the order in which `Scenario` runs them.

    @abstractmethod
    def misplaced_settings(self) -> Faults:
        """Yield the settings that belong to the other kind of road."""

    @abstractmethod
    def day_faults(self) -> Faults:
        """Yield the faults of the signals that have values for each measured day."""

    @abstractmethod
    def clashes(self) -> Faults:
        """Yield the settings that contradict each other."""

    @abstractmethod
    def grid_faults(self) -> Faults:
        """Yield the first fault of a grid that is too large to compute, or of a time step that is unstable."""

    @abstractmethod
    def data_faults(self) -> Faults:
        """Yield the faults that show only once the signals and the initial state are worked out on the grid."""


@contextmanager
def errors_named_for(field: str) -> Iterator[None]:
    """Turn a ValueError into an InputError that names this field."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error), field) from None

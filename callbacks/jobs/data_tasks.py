"""Work on uploaded detector files, and what comes of it for the Data page."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, Field

from callbacks.jobs.encoding import fields_of
from callbacks.jobs.tasks import SHORT_SECONDS, Lane, key_of
from vsl_core import limits
from vsl_core.text import TextTable

View = Literal["station", "road"]

UPLOAD_SECONDS = 3600
_FIT_SECONDS = 10
_BYTES_READ_PER_SECOND = 15e6
_SECONDS_PER_FILE = 0.03


def upload_key(digest: str) -> str:
    return f"upload:{digest}"


class Upload(BaseModel, frozen=True):
    name: Annotated[str, Field(max_length=500)]
    digest: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    size: int
    """The file's size in bytes, before the browser compressed it."""


class Obstacle(BaseModel):
    """Why the files could not be read. If the reader has a question, `choices` are the answers to it."""

    text: str
    option: str = ""
    column: str = ""
    choices: list[str] = []


class FitView(BaseModel):
    """The fundamental diagram fitted to one station, as the Data page shows it."""

    overview: dict[str, str]
    figure: dict[str, Any]
    fields: dict[str, Any]
    """The fields of the `Calibration`, with only the number of its points."""


class StationView(BaseModel):
    """One station's measurements, as the Data page shows them."""

    overview: dict[str, str]
    assumptions: list[str]
    warnings: list[str]
    file_warnings: list[str]
    units: str
    figure: dict[str, Any] | None = None
    days: dict[str, str] = {}
    hours: tuple[str, str] = ("", "")
    window: dict[str, Any] | None = None
    """The fields of the chosen window's `Measurements`, or None if it has more points than a scenario can hold."""
    fit: FitView | str = ""
    """The fit, or a text that says why there is none."""


class RoadView(BaseModel):
    """The survey of a road's stations, as the Data page shows it."""

    overview: str
    figure: dict[str, Any]
    bottlenecks: TextTable
    stations: TextTable
    doubted: list[str]
    faults: list[str]
    later_stations: list[str]
    """The usable mainline stations after the first, before any of which an on-ramp may join."""
    days: dict[str, str]
    ends: tuple[str, str]
    """The first and the last position, which apply while the user has typed none."""
    hours: tuple[str, str]
    """The suggested start and end of the fit's window, which apply while the user has typed none."""
    assumptions: list[str]
    warnings: list[str]


class CorridorView(BaseModel):
    """A fitted corridor and its check, as the Data page shows them. `document` is its scenario."""

    document: dict[str, Any]
    is_fit: bool
    verdict: str
    not_tried: str
    checks: dict[str, TextTable]
    check_figures: dict[str, dict[str, Any]]
    """Both are by their titles."""
    ramps: TextTable
    demand: dict[str, Any]
    bottlenecks: dict[str, dict[str, dict[str, Any]]]
    """The figures of each bottleneck, by its place and then by their titles."""


class Reading(BaseModel):
    """What came of a `DataTask`: the files' columns, and either one of the views or an obstacle."""

    columns: list[str] = []
    first_rows: list[list[list[str]]] = []
    """For each layout among the files, the names of its columns and then a few rows."""
    values: dict[str, list[str]] = {}
    """The distinct values of each column by which the user is filtering rows."""
    view: View = "station"
    obstacle: Obstacle | None = None
    station: StationView | None = None
    road: RoadView | None = None
    corridor: CorridorView | None = None


class RoadChoices(BaseModel, frozen=True):
    first: str | None = None
    last: str | None = None
    direction: str | None = None
    use: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()


class FitChoices(BaseModel, frozen=True):
    start: str | None = None
    end: str | None = None
    days: tuple[str, ...] = ()
    check: tuple[str, ...] = ()
    ramps: tuple[str, ...] = ()


class DataTask(BaseModel, frozen=True):
    """A request to read uploaded detector files, or to fit a corridor to them."""

    kind: Literal["read", "fit"] = "read"
    view: View | None = None
    """By default, the whole road if the stations have positions."""
    files: Annotated[tuple[Upload, ...], Field(min_length=1, max_length=limits.DETECTOR_FILES)]
    options: dict[str, Any]
    """The fields of the detector reader's `Options`."""
    units: str | None = None
    filters: tuple[str, ...] = ()
    road: RoadChoices = RoadChoices()
    fit: FitChoices = FitChoices()
    policy: ClassVar[str] = "none"

    @cached_property
    def key(self) -> str:
        return key_of(self.model_dump_json())

    @property
    def seconds(self) -> float:
        """A rough estimate of how long the task takes."""
        reading = sum(file.size / _BYTES_READ_PER_SECOND + _SECONDS_PER_FILE for file in self.files)
        return reading + _FIT_SECONDS if self.kind == "fit" else reading

    @property
    def lane(self) -> Lane:
        return "short" if self.seconds < SHORT_SECONDS else "long"

    def decode(self, stored: bytes) -> Reading:
        return Reading.model_validate(fields_of(stored))

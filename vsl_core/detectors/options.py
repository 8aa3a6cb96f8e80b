"""What the user can tell the reader, and how the reader asks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, time
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from vsl_core.errors import InputError

# How many names a message lists before it says "and so many more".
_MAX_LISTED = 40
_MAX_LISTED_AS_LEFT_OUT = 100
_FLOW_UNITS = {"veh/h": "veh/h", "rate": "veh/h", "vph": "veh/h", "veh/hr": "veh/h", "count": "count", "veh": "count"}

COLUMN_ROLES = {
    "date": "Date",
    "time": "Time, or date and time",
    "flow": "Flow or count",
    "speed": "Speed",
    "occupancy": "Occupancy",
    "station": "Station",
    "position": "Position",
    "km": "Position in km",
    "milepost": "Position in miles",
    "metres": "Position in metres",
    "lane": "Lane or its detector",
    "lanes": "Number of lanes",
    "direction": "Direction or road",
    "kind": "Mainline or ramp",
    "class": "Class of vehicles",
    "flag": "Quality flag",
    "year": "Year",
    "month": "Month",
    "day": "Day of the month",
    "hour": "Hour",
    "minute": "Minute",
    "second": "Second",
    "ignore": "Not used",
}
"""What a user can say that a column is, each with its label. A role is also a word of the reader's vocabulary."""


class Options(BaseModel):
    """Each is optional, and overrides what the reader would assume."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    where: dict[str, list[str]] = {}
    columns: dict[str, str] = {}
    """From a column's name to one of `COLUMN_ROLES`."""
    flow: list[str] = []
    flow_unit: str | None = None
    speed: str | None = None
    speed_unit: Literal["km/h", "mph", "m/s"] | None = None
    time: str | None = None
    time_unit: Literal["s", "min", "h"] | None = None
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    marks: Literal["start", "end"] | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    lanes: Annotated[int, Field(ge=1, le=20)] | None = None
    day: str | None = None
    start: str | None = None
    end: str | None = None

    @field_validator("where", mode="before")
    @classmethod
    def _lists_of_values(cls, where: Any) -> Any:
        return {name: _as_list(values) for name, values in where.items()} if isinstance(where, dict) else where

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        roles = {name: role.strip().lower() for name, role in columns.items()}
        for name, role in roles.items():
            if role not in COLUMN_ROLES:
                raise ValueError(f"{role!r} is no role for {name}; the roles are {', '.join(COLUMN_ROLES)}")
        return roles

    @field_validator("flow", mode="before")
    @classmethod
    def _list_of_columns(cls, names: Any) -> Any:
        return _as_list(names or [])

    @field_validator("flow_unit")
    @classmethod
    def _usual_spelling(cls, unit: str | None) -> str | None:
        text = (unit or "").lower().replace(" ", "")
        return "count" if text in ("counts", "veh/interval", "vehicles") else _FLOW_UNITS.get(text, unit)

    @field_validator("day", "start", "end", mode="before")
    @classmethod
    def _as_text(cls, moment: Any) -> Any:
        return moment.isoformat() if isinstance(moment, date | time) else moment

    @classmethod
    def checked(cls, given: dict[str, Any]) -> "Options":
        """The options, validated. The first that is wrong raises an InputError that names it."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            known = f"is not an option; the options are {', '.join(cls.model_fields)}"
            message = known if first["type"] == "extra_forbidden" else first["msg"].replace("Input should", "must")
            raise InputError(message.removeprefix("Value error, "), str(first["loc"][0])) from None


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


class Question(InputError):
    """The file is ambiguous, and one of `choices` for `option` settles it.

    If the option is "where", the choices are values of `column`.
    """

    def __init__(self, cause: str, option: str, choices: Sequence[str], column: str = "") -> None:
        self.cause, self.option, self.choices, self.column = cause, option, list(choices), column
        example = f"{column}={choices[0]}" if column else choices[0]
        flag = f'--{option.replace("_", "-")} "{example}"'
        super().__init__(f"{cause}. Choose from: {listing(choices)}. For example: {flag}")


def listing(values: Sequence[str], most: int = _MAX_LISTED) -> str:
    """The first `most` values with commas between them, and how many more there are."""
    more = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(value[:80] for value in values[:most]) + more


@dataclass
class Notes:
    """What the reader assumed, and what looks wrong."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def leave_out(self, what: str, names: Sequence[str], *, may_matter: bool = False) -> None:
        """Names the columns, sheets, stations or lines that are not used, if there are any."""
        if names:
            note = self.warn if may_matter else self.assume
            note(f"{what}: {listing(names, _MAX_LISTED_AS_LEFT_OUT)}.")

    def take(self, other: "Notes") -> "Notes":
        """Adds the other's notes to these, without repeats, and returns these."""
        self.assumptions = list(dict.fromkeys(self.assumptions + other.assumptions))
        self.warnings = list(dict.fromkeys(self.warnings + other.warnings))
        return self

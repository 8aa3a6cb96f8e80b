"""The tables of a scenario file that ask what to build: the alternatives, and how their savings are valued."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field, JsonValue

from vsl_core.scenario.fields import Count, Number, Positive, Section, Share, one_visible_line
from vsl_core.scenario.marks import Label

_SIGNAL_KEYS = {"times", "values", "interval", "days", "positions"}
_USDOT = "USDOT guidance of 2025"


def _dotted(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the settings by dotted keys, however TOML nested them. A signal stays whole, and None becomes ""."""
    for key, value in settings.items():
        if isinstance(value, dict) and value and not _SIGNAL_KEYS & value.keys():
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, "" if value is None else value


PolicyName = Annotated[str, Field(max_length=40)]
Settings = Annotated[dict[str, JsonValue], Field(max_length=200), AfterValidator(lambda given: dict(_dotted(given)))]


class Alternative(Section):
    """One thing that could be built."""

    name: Annotated[str, Field(max_length=80), AfterValidator(one_visible_line), Label("Name", kind="text")]
    set: Settings = Field(default_factory=dict)
    """What it changes, by dotted keys. An empty text removes a key."""
    policy: PolicyName | None = None
    """What runs its signs and meters. By default, that is the policy which is recommended for it."""
    capital: Annotated[Number, Label("Cost to build", unit="count")] = 0.0
    yearly: Annotated[Number, Label("Cost each year", unit="count")] = 0.0


class Economics(Section):
    """Each help text gives the source of the default."""

    currency: Annotated[
        str,
        Field(max_length=10),
        AfterValidator(one_visible_line),
        Label("Currency", "It only labels the figures. The defaults are in US dollars.", kind="text"),
    ] = "USD"
    value_of_time: Annotated[Number, Label("Value of a person-hour", f"21.80: {_USDOT}, in 2024 dollars.")] = 21.8
    occupancy: Annotated[
        Positive, Field(le=100), Label("People in a vehicle", f"1.34: {_USDOT}, for the weekday peak.")
    ] = 1.34
    peaks_per_year: Annotated[
        Number, Field(le=1000), Label("Peaks in a year", "250: our assumption, one on each working day.")
    ] = 250.0
    years: Annotated[Count, Field(le=100), Label("Years", "10: our assumption for the life of the equipment.")] = 10
    discount_rate: Annotated[Share, Label("Discount rate", f"7%: {_USDOT}.", "percent")] = 0.07

    @property
    def annuity_factor(self) -> float:
        """The present value of 1 at the end of each of the years."""
        return sum((1 + self.discount_rate) ** -year for year in range(1, self.years + 1))

    @property
    def yearly_value_of_an_hour(self) -> float:
        """What it is worth in a year to save one vehicle-hour in each peak."""
        return self.occupancy * self.value_of_time * self.peaks_per_year

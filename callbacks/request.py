"""What the Compare page sends to have its draft computed."""

from pydantic import BaseModel, Field

from callbacks.draft import Draft


class Pin(BaseModel):
    token: str
    policy: str


class Poll(BaseModel):
    """Asks after a request that the server already has."""

    visitor: str = Field(max_length=64)
    number: int
    """Rises with every change on the page."""
    stamps: dict[str, str] = {}
    """What each slot of the page shows now."""


class Request(Poll, Draft):
    cancelled: bool = False
    pin: Pin | None = None
    is_dragged: bool = False
    """A slider is still held, so only the policies that need no search are run."""

    def without_base(self) -> "Request":
        """A smaller copy that has its scenario already, to be kept between polls."""
        kept = self.model_copy(update={"base": {}})
        kept._scenario = self.scenario()
        return kept

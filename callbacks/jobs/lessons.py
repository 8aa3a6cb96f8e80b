"""A lesson's experiment as a job."""

from typing import Any, ClassVar, Literal

from pydantic import BaseModel

from callbacks.jobs.encoding import fields_of
from callbacks.jobs.tasks import Lane, key_of
from layouts.lessons import LESSONS
from vsl_core.scenario.documents import to_document


class LessonView(BaseModel):
    document: dict[str, Any]
    figure: dict[str, Any]
    reading: str


class LessonTask(BaseModel, frozen=True):
    kind: Literal["lesson"] = "lesson"
    name: str
    value: float
    policy: ClassVar[str] = "none"
    lane: ClassVar[Lane] = "short"
    seconds: ClassVar[float] = 0.5

    @classmethod
    def near(cls, name: str, value: float) -> "LessonTask":
        """At a position of the slider, so that a whole class shares a few jobs."""
        low, high, step, _ = LESSONS[name].span
        return cls(name=name, value=round(low + step * round((min(max(value, low), high) - low) / step), 9))

    @property
    def key(self) -> str:
        return key_of(self.model_dump_json())

    def run(self) -> LessonView:
        scenario, figure, reading = LESSONS[self.name].show(self.value)
        document = to_document(scenario) | {"name": f"Lesson: {LESSONS[self.name].title}"}
        return LessonView(document=document, figure=figure, reading=reading)

    def decode(self, stored: bytes) -> LessonView:
        return LessonView(**fields_of(stored))

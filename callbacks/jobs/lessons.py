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
    is_sketch: bool = False
    """Whether it is the part of the lesson that needs no search, which is shown while the slider is held."""
    policy: ClassVar[str] = "none"
    lane: ClassVar[Lane] = "short"
    seconds: ClassVar[float] = 0.5

    @classmethod
    def near(cls, name: str, value: float, *, is_dragged: bool = False) -> "LessonTask":
        """Return the task at the slider's position nearest to `value`, so that a whole class shares a few jobs."""
        lesson = LESSONS[name]
        low, high, step, _ = lesson.span
        clamped = min(max(value, low), high)
        position = round(low + step * round((clamped - low) / step), 9)
        return cls(name=name, value=position, is_sketch=is_dragged and lesson.while_dragged not in (None, lesson.show))

    @property
    def key(self) -> str:
        return key_of(self.model_dump_json())

    def run(self) -> LessonView:
        lesson = LESSONS[self.name]
        show = lesson.while_dragged if self.is_sketch and lesson.while_dragged else lesson.show
        scenario, figure, reading = show(self.value)
        document = to_document(scenario) | {"name": f"Lesson: {lesson.title}"}
        return LessonView(document=document, figure=figure, reading=reading)

    def decode(self, stored: bytes) -> LessonView:
        return LessonView(**fields_of(stored))

"""The Learn page."""

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update

from callbacks.jobs.lessons import LessonTask, LessonView
from callbacks.jobs.table import Jobs
from callbacks.scenarios import show_scenario, with_notice
from callbacks.waiting import await_task, next_number, waiting_text
from layouts import ids
from layouts.controls import Component
from layouts.learn import lesson_body, lesson_result
from layouts.lessons import LESSONS
from vsl_core import InputError
from vsl_core.scenario.documents import from_document


def register(app: Dash, jobs: Jobs) -> None:
    page, lesson = Input(ids.PAGE, "value"), Input(ids.LESSON, "value")
    app.clientside_callback(ClientsideFunction("vsl", "noteLesson"), page, lesson, prevent_initial_call=True)
    control = ids.lesson_part("control", ALL)

    @app.callback(Output(ids.LESSON_BODY, "children"), lesson, page, State(control, "id"), prevent_initial_call=True)
    def open_lesson(name: str, page: str, shown: list[dict[str, str]]) -> Component:
        # Not before the page is opened, since the equations need two megabytes of script.
        return lesson_body(name) if page == "learn" and name not in [each["lesson"] for each in shown] else no_update

    @app.callback(
        Output(ids.LESSON_LIVE, "children"),
        Output(ids.LESSON_POLL, "disabled"),
        Input(control, "value"),
        Input(ids.LESSON_POLL, "n_intervals"),
        State(ids.VISITOR, "data"),
    )
    def follow_control(values: list[float], _: int, visitor: str) -> tuple[Component, bool]:
        task = LessonTask.near(ctx.inputs_list[0][0]["id"]["lesson"], values[0])
        report = await_task(jobs, f"{visitor} lesson", next_number(), task)
        if isinstance(found := report.outcome, LessonView):
            return lesson_result(found.reading, found.figure), True
        return html.P(waiting_text(report)), report.state == "failed"

    @app.callback(Input(ids.lesson_part("open", ALL), "n_clicks"), State(control, "value"), prevent_initial_call=True)
    @with_notice
    def open_on_compare(clicks: list[int | None], values: list[float]) -> None:
        if any(clicks):
            name = ctx.triggered_id["lesson"]
            found = report.outcome if (report := jobs.peek(LessonTask.near(name, values[0]))) else None
            if not isinstance(found, LessonView):
                raise InputError("the lesson is being computed; try again when its graph shows")
            show_scenario(from_document(found.document), LESSONS[name].view)

"""The Learn page. Its runs are small and few, so they are computed on the spot and remembered."""

from functools import lru_cache

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, no_update

from callbacks.scenarios import show_scenario
from layouts import ids
from layouts.controls import Component
from layouts.learn import lesson_body, lesson_result
from layouts.lessons import LESSONS, Shown


def register(app: Dash) -> None:
    @app.callback(
        Output(ids.LESSON_BODY, "children"),
        Input(ids.LESSON, "value"),
        Input(ids.PAGE, "value"),
        State(ids.LESSON_BODY, "children"),
        prevent_initial_call=True,
    )
    def open_lesson(name: str, page: str, body: Component) -> Component:
        # Not before the page is opened, since the equations need two megabytes of script.
        return lesson_body(name) if page == "learn" and (ctx.triggered_id == ids.LESSON or not body) else no_update

    @app.callback(Output(ids.lesson_part("live", MATCH), "children"), Input(ids.lesson_part("control", MATCH), "value"))
    def follow_control(value: float) -> list[Component]:
        return lesson_result(_shown(ctx.outputs_list["id"]["lesson"], value))

    @app.callback(
        Input(ids.lesson_part("open", ALL), "n_clicks"),
        State(ids.lesson_part("control", ALL), "value"),
        prevent_initial_call=True,
    )
    def open_on_compare(clicks: list[int | None], values: list[float]) -> None:
        if any(clicks):
            name = ctx.triggered_id["lesson"]
            scenario = _shown(name, values[0]).scenario.model_copy(update={"name": f"Lesson: {LESSONS[name].title}"})
            show_scenario(scenario, LESSONS[name].view)


@lru_cache(maxsize=256)
def _shown(name: str, value: float) -> Shown:
    low, high, *_ = LESSONS[name].span
    return LESSONS[name].show(float(min(max(value, low), high)))

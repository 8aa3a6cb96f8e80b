"""What the Compare page should show of a comparison. A slot that gets no display stays dimmed."""

from collections.abc import Iterator

from callbacks.comparison import Comparison
from callbacks.displays import detail, pictures, words
from callbacks.displays.corridor import corridor_displays
from callbacks.displays.display import Display
from callbacks.displays.single_road import single_road_displays


def displays(comparison: Comparison) -> Iterator[Display]:
    if comparison.is_dragged and comparison.open:
        return  # Half a picture would only flicker.
    yield from corridor_displays(comparison) if comparison.scenario.is_corridor else single_road_displays(comparison)
    yield pictures.preview_display(comparison.scenario)
    yield words.cards_display(comparison)
    if not comparison.is_dragged:
        yield from words.word_displays(comparison)
        yield from pictures.plan_editor_displays(comparison)
        yield from detail.detail_displays(comparison)

"""What each part of the Compare page should show for a board. A part that is left out stays dimmed."""

from collections.abc import Iterator

from callbacks.board import Board
from callbacks.slots import detail, pictures, words
from callbacks.slots.slot import Slot


def slots(board: Board) -> Iterator[Slot]:
    yield from pictures.corridor_slots(board) if board.scenario.is_corridor else pictures.road_slots(board)
    yield pictures.preview_slot(board.scenario)
    yield from words.word_slots(board)
    yield from pictures.classroom_slots(board)
    yield from detail.detail_slots(board)

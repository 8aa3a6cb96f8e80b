"""The tab that is open under the table."""

from collections.abc import Iterator

from callbacks.board import Board
from callbacks.slots.slot import Slot, children_slot, figure_slot
from callbacks.waiting import waiting_text
from layouts import details, ids
from layouts.compare import BASELINES
from vsl_core.plots import timelines


def detail_slots(board: Board) -> Iterator[Slot]:
    name = board.view.detail
    own = board.named(name) + board.named("stress") * (name == "sensitivity")
    pending = [board.reports[task] for task in own if board.reports[task].state != "done"]
    if name == "counts" and board.results and not board.solving:
        stamp = board.stamp(*board.policies)
        yield figure_slot("counts", stamp, lambda: timelines.counts_figure(board.scenario, board.results))
    if pending:
        done = sum(1.0 if board.reports[task].state == "done" else board.reports[task].progress for task in own)
        waiting = (waiting_text(pending[0]), done / len(own) if pending[0].open else None)
        yield children_slot(ids.DETAIL, waiting, lambda: details.waiting(*waiting))
    elif board.results and not board.solving:
        extra = board.frontier if name == "tradeoff" else board.advice or board.stress
        shown = board.chosen("best" if board.focus in BASELINES else board.focus)
        shows = (name, shown and shown.policy, board.stamp(*board.policies, *own))
        yield children_slot(ids.DETAIL, shows, lambda: details.body(name, board.scenario, board.results, extra, shown))

import contextlib
import threading

from callbacks import drag_queue
from tests.support.servers import wait_for


def test_a_few_drags_run_at_once_and_the_rest_follow_in_the_order_of_their_arrival(monkeypatch):
    monkeypatch.setattr(drag_queue, "_LONGEST_WAIT_SECONDS", 120)
    queue, served = drag_queue.DragQueue(), []

    def drag(seat):
        with queue.turn():
            served.append(seat)

    with contextlib.ExitStack() as slow_ones:
        for _ in range(drag_queue._AT_ONCE - 1):
            slow_ones.enter_context(queue.turn())
        with queue.turn():
            for seat in range(6):
                threading.Thread(target=drag, args=[seat], daemon=True).start()
                wait_for(lambda seat=seat: len(queue._line) == drag_queue._AT_ONCE + seat + 1, 20)
            assert served == []
        wait_for(lambda: len(served) == 6, 20)
    assert served == list(range(6))

import sys
import threading

import pytest

from cspfolio.support.arrival import Arrival


def test_an_arrival_is_seen_once():
    arrival = Arrival()
    arrival.set()
    arrival.set()
    assert [arrival.wait(0), arrival.wait(0)] == [True, False]


@pytest.mark.parametrize("step", range(8))
def test_an_interrupt_at_any_step_leaves_it_usable(step):
    arrival, steps = Arrival(), iter(range(step))

    def interrupt(*_):
        if next(steps, None) is None:
            raise KeyboardInterrupt

    def poll():
        sys.setprofile(interrupt)
        while True:
            arrival.wait(0)
            arrival.wait(0)

    with pytest.raises(KeyboardInterrupt):
        poll()
    threading.Thread(target=arrival.set, daemon=True).start()
    assert arrival.wait(5)

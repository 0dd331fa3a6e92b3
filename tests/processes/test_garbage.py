"""The collector's settings are the user's again afterwards."""

import gc

from cspfolio.support.garbage import collector_slowed


def test_uses_that_overlap_restore_the_threshold():
    before, first, second = gc.get_threshold(), collector_slowed(), collector_slowed()
    first.__enter__()
    second.__enter__()
    assert gc.get_threshold()[0] > before[0]
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert gc.get_threshold() == before

import signal


def pytest_sessionstart():
    """A background job ignores SIGINT, and the programs that the tests interrupt would too."""
    signal.signal(signal.SIGINT, signal.default_int_handler)

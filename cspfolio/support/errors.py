"""The errors that every layer shares."""


class InputError(ValueError):
    """A file, model or option is wrong. The message names the place and the cause."""


class Unsupported(Exception):
    """The input is valid, but uses a construct or a size that cspfolio does not handle."""


class OutOfTime(Exception):
    """The deadline passed during preparation. Never reaches the user."""


class KernelsUnavailable(Exception):
    """A kernel cannot be compiled or loaded here. The message says why, and names no solver."""

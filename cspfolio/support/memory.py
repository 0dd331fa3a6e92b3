"""Whether the machine has the memory for something."""

_NEGLIGIBLE_BYTES = 200e6


def has_room_for(size: float) -> bool:
    """Whether so many bytes are at most half of what is available."""
    if size < _NEGLIGIBLE_BYTES:
        return True
    import psutil

    return bool(2 * size < psutil.virtual_memory().available)

"""The run store. The portfolio needs it too, so it is defined in a lower folder."""

from cspfolio.models.run_store import VERSION, Store, open_store

__all__ = ["VERSION", "Store", "open_store"]

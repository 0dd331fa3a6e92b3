"""What a run store holds. The portfolio needs it too, so it is defined in a lower folder."""

from cspfolio.models.runs import FOREIGN, Outcome, Profile, Run

__all__ = ["FOREIGN", "Outcome", "Profile", "Run"]

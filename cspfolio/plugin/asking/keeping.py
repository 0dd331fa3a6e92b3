"""What a Problem keeps from one call for the next. Importing this does not import numpy."""

from __future__ import annotations

from typing import Any

from cspfolio.plugin.reading.snapshot import Preferences, Snapshot


class Kept:
    """Translations, with and without the objective. A copy of the Problem starts with none."""

    def __init__(self) -> None:
        self.sessions: dict[bool, tuple[Any, Any]] = {}
        """Each after the fingerprint of the model that it was made from."""
        self.is_hard = False
        """The search in Python has once been too slow for this Problem."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Kept, ()


class Slot:
    """One call's access to a Kept. A session is out of it while in use, so threads share none."""

    def __init__(self, kept: Kept, snapshot: Snapshot, seed: int, may_keep: bool = True) -> None:
        self._kept, self._snapshot, self._seed, self._may_keep = kept, snapshot, seed, may_keep
        self._optimises = snapshot.preferences is not None

    def fingerprint(self) -> Any:
        """None if the model cannot be told from a changed one."""
        from cspfolio.plugin.asking.fingerprinting import fingerprint_of

        snapshot, preferences = self._snapshot, self._snapshot.preferences or Preferences()
        stated = [*snapshot.statements, *(each for each, _ in preferences.soft)]
        # A session calls the objects that it was made from, so equal ones will not do.
        identities = [id(each[0]) for each in (*stated, preferences.objective) if each]
        model = snapshot.variables, snapshot.statements, preferences, identities, self._seed
        return fingerprint_of(model) if self._may_keep else None

    def take(self, fingerprint: Any) -> Any:
        """The session, if the model and all that its functions read are as they were."""
        known, session = self._kept.sessions.pop(self._optimises, (None, None))
        return session if fingerprint is not None and fingerprint == known else None

    def offer(self, session: Any, fingerprint: Any) -> None:
        """Even without a session, later calls know that this Problem needed a translation."""
        self._kept.is_hard = True
        if session is not None and fingerprint is not None:
            self._kept.sessions[self._optimises] = fingerprint, session

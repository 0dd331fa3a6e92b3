"""The run store: an SQLite file, to which each result is committed as it arrives."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cspfolio.models.runs import FOREIGN, Outcome, Profile, Run
from cspfolio.support.errors import InputError

VERSION = 4
MOST_SOLVES = 1000
"""A history forgets its oldest solve to make room for one more."""
_FIRST_WITH_SOLVES = 4
_APPLICATION_ID = int.from_bytes(b"CSPf")
_UPGRADES = [
    [
        """CREATE TABLE instances (
            key TEXT PRIMARY KEY, name TEXT NOT NULL, family TEXT NOT NULL, features TEXT NOT NULL,
            features_version INTEGER NOT NULL, features_seconds REAL NOT NULL, fold INTEGER
        )""",
        """CREATE TABLE runs (
            instance TEXT NOT NULL REFERENCES instances, solver TEXT NOT NULL,
            version INTEGER NOT NULL, seed INTEGER NOT NULL, outcome TEXT NOT NULL,
            seconds REAL NOT NULL, setup REAL NOT NULL, time_limit REAL NOT NULL,
            machine TEXT NOT NULL, detail TEXT NOT NULL,
            PRIMARY KEY (instance, solver, version, seed)
        )""",
        f"PRAGMA application_id = {_APPLICATION_ID}",
    ],
    [
        "ALTER TABLE instances ADD COLUMN objective TEXT",
        # JSON, since a cost may not fit in 64 bits.
        "ALTER TABLE runs ADD COLUMN costs TEXT NOT NULL DEFAULT '[]'",
        "ALTER TABLE runs ADD COLUMN bound TEXT NOT NULL DEFAULT 'null'",
    ],
    [
        "ALTER TABLE instances ADD COLUMN lowering_seconds REAL NOT NULL DEFAULT 0",
        "ALTER TABLE runs ADD COLUMN probe TEXT NOT NULL DEFAULT '{}'",
    ],
    [
        # The instances that `auto` has recorded, in order. No others are ever deleted.
        """CREATE TABLE solves (
            number INTEGER PRIMARY KEY, instance TEXT NOT NULL REFERENCES instances,
            optimises INTEGER NOT NULL, signature BLOB NOT NULL
        )""",
    ],
]
"""The statements that take a store from each version to the next."""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def add(self, profiles: Iterable[Profile], runs: Iterable[Run]) -> None:
        """All or nothing. A run replaces an earlier one of the same solver, version and seed."""
        _upgrade(self._connection)
        with self._connection as database:
            _insert(database, profiles, runs)

    def add_solve(self, profile: Profile, runs: Iterable[Run], signature: bytes) -> None:
        """All or nothing."""
        first = self._connection.execute("SELECT features_version FROM instances").fetchone()
        if first == (FOREIGN,):
            raise sqlite3.DataError("it holds another program's runs")
        _upgrade(self._connection)
        with self._connection as database:
            _insert(database, [profile], runs)
            row = profile.key, profile.objective is not None, signature
            newest = database.execute("INSERT INTO solves VALUES (NULL,?,?,?)", row).lastrowid
            old = f"FROM solves WHERE number <= {newest} - {MOST_SOLVES}"
            database.execute(f"DELETE FROM runs WHERE instance IN (SELECT instance {old})")
            database.execute(f"DELETE FROM instances WHERE key IN (SELECT instance {old})")
            database.execute(f"DELETE {old}")

    def solves(self, optimises: bool, length: int) -> tuple[list[str], bytes]:
        """The keys of those whose signatures have this length, newest first, and the signatures."""
        if _version(self._connection) < _FIRST_WITH_SOLVES:
            return [], b""
        query = """SELECT instance, signature FROM solves
            WHERE optimises = ? AND length(signature) = ? ORDER BY number DESC"""
        rows = self._connection.execute(query, [optimises, length]).fetchall()
        with _as_damage():
            return [key for key, _ in rows], b"".join(signature for _, signature in rows)

    def profiles(self) -> list[Profile]:
        rows = self._connection.execute("SELECT * FROM instances ORDER BY family, name, key")
        with _as_damage():
            return [(p := Profile(*row))._replace(features=_features(p)) for row in rows]

    def features_version(self, key: str) -> int | None:
        query = "SELECT features_version FROM instances WHERE key = ?"
        row = self._connection.execute(query, [key]).fetchone()
        return None if row is None else int(row[0])

    def runs(self, instance: str | None = None) -> list[Run]:
        where, values = ("", []) if instance is None else ("WHERE instance = ?", [instance])
        rows = self._connection.execute(f"SELECT * FROM runs {where} ORDER BY 1, 2, 3, 4", values)
        with _as_damage():
            return [_run(*row) for row in rows]

    def current_runs(self) -> list[Run]:
        """The runs of each solver's latest version."""
        runs = self.runs()
        latest = {run.solver: run.version for run in sorted(runs, key=lambda run: run.version)}
        return [run for run in runs if run.version == latest[run.solver]]


@contextmanager
def open_store(
    path: str | os.PathLike[str], create: bool = False, wait: float = 60
) -> Iterator[Store]:
    """`wait` is the seconds for which another process may keep it locked."""
    if not create and not Path(path).exists():
        raise InputError(f"{path}: no such run store; `cspfolio collect` makes one")
    try:
        with closing(sqlite3.connect(path, timeout=wait)) as connection:
            _check_schema(connection, path, create)
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a run store: {error}") from None


def _check_schema(database: sqlite3.Connection, path: str | os.PathLike[str], create: bool) -> None:
    if create and not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        _upgrade(database)
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path}: not a cspfolio run store")
    if (version := _version(database)) > VERSION:
        raise InputError(
            f"{path}: the run store has version {version}, and this cspfolio reads up to {VERSION}"
        )


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _upgrade(database: sqlite3.Connection) -> None:
    """All or nothing. An old store is read as it is, and upgraded only when it is added to."""
    if _version(database) < VERSION:
        with database:
            database.execute("BEGIN IMMEDIATE")
            for statements in _UPGRADES[_version(database) :]:
                for statement in statements:
                    database.execute(statement)
            database.execute(f"PRAGMA user_version = {VERSION}")


def _insert(database: sqlite3.Connection, profiles: Iterable[Profile], runs: Iterable[Run]) -> None:
    instances = [(*p[:3], json.dumps(p.features), *p[4:]) for p in profiles]
    rows = [(*r[:10], *map(json.dumps, (r.costs, r.bound, dict(r.probe)))) for r in runs]
    database.executemany("REPLACE INTO instances VALUES (?,?,?,?,?,?,?,?,?)", instances)
    database.executemany("REPLACE INTO runs VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?)", rows)


def _run(*row: Any) -> Run:
    """A row of an older version lacks the last columns."""
    run = Run(*row[:10])
    costs, bound, probe = map(json.loads, (*row[10:], *("[]", "null", "{}")[len(row) - 10 :]))
    return run._replace(
        solver=str(run.solver),
        version=int(run.version),
        outcome=Outcome(run.outcome),
        seconds=float(run.seconds),
        setup=float(run.setup),
        time_limit=float(run.time_limit),
        costs=tuple((float(at), int(cost)) for at, cost in costs),
        bound=None if bound is None else int(bound),
        probe=tuple((str(name), float(value)) for name, value in dict(probe).items()),
    )


def _features(stored: Profile) -> dict[str, float | None]:
    features = dict(json.loads(str(stored.features)))
    return {name: None if value is None else float(value) for name, value in features.items()}


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        raise sqlite3.DataError(f"a row is damaged ({error})") from None

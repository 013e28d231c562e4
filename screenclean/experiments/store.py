"""Finished fits on disk, so that an interrupted run goes on where it stopped."""

import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from screenclean._version import __version__
from screenclean.experiments.settings import Fit, key_of

# Raise this when the table changes, or when a stored key comes to mean other data.
FORMAT = 1
_APPLICATION = int.from_bytes(b"GSxp")
_KEY = "version, p, seed, model, method, tuning"
_MATCH = f"({_KEY}) = (?, ?, ?, ?, ?, ?)"


class Outcome(NamedTuple):
    """The Hamming distance of one fit, the number of true signals, and whether the fit warned."""

    errors: int
    signals: int
    warned: bool


@dataclass(frozen=True)
class Store:
    """The outcomes in an SQLite file for one p, one seed and this version of the package."""

    path: Path
    p: int
    seed: int

    def load(self, fits: Collection[Fit], draws: int) -> dict[Fit, dict[int, Outcome]]:
        """What is stored of the first `draws` draws, by fit and draw."""
        query = f"SELECT draw, errors, signals, warned FROM outcomes WHERE {_MATCH} AND draw < ?"
        with self._open() as database:
            return {
                fit: {
                    draw: Outcome(errors, signals, bool(warned))
                    for draw, errors, signals, warned in database.execute(
                        query + " ORDER BY draw", (*self._key(fit), draws)
                    )
                }
                for fit in fits
            }

    def save(self, draw: int, outcomes: Mapping[Fit, Outcome]) -> None:
        rows = [(*self._key(fit), draw, *outcome) for fit, outcome in outcomes.items()]
        with self._open() as database:
            database.executemany("REPLACE INTO outcomes VALUES (?,?,?,?,?,?,?,?,?,?)", rows)

    def forget(self, fits: Collection[Fit], draws: int) -> None:
        rows = [(*self._key(fit), draws) for fit in fits]
        with self._open() as database:
            database.executemany(f"DELETE FROM outcomes WHERE {_MATCH} AND draw < ?", rows)

    def _key(self, fit: Fit) -> tuple[str | int, ...]:
        model, method, tuning = fit
        return __version__, self.p, str(self.seed), key_of(model), method, key_of(tuning)

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which takes effect whole or not at all."""
        remedy = "Move it away, or choose another folder with --output."
        try:
            with closing(sqlite3.connect(self.path, timeout=60)) as database, database:
                database.execute("BEGIN IMMEDIATE")
                if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                    _create(database)
                (application,) = database.execute("PRAGMA application_id").fetchone()
                (version,) = database.execute("PRAGMA user_version").fetchone()
                if (application, version) != (_APPLICATION, FORMAT):
                    raise ValueError(
                        f"{self.path} is no progress file of format {FORMAT}. {remedy}"
                    )
                yield database
        except sqlite3.Error as error:
            raise OSError(f"Cannot keep progress in {self.path}: {error}. {remedy}") from error


def _create(database: sqlite3.Connection) -> None:
    columns = f"{_KEY}, draw, errors, signals, warned"
    database.execute(f"CREATE TABLE outcomes ({columns}, PRIMARY KEY ({_KEY}, draw)) WITHOUT ROWID")
    database.execute(f"PRAGMA application_id = {_APPLICATION}")
    database.execute(f"PRAGMA user_version = {FORMAT}")

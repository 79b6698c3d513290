"""One interval of one market, and the part of a run that bears on it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from gridbid.experiments.runs.events import decoded
from gridbid.experiments.runs.events.sentences import MARKETS, sentence
from gridbid.experiments.runs.manifest import REMEDY
from gridbid.experiments.runs.times import day_of, parse_time
from gridbid.grid.support.errors import InputError

if TYPE_CHECKING:
    from gridbid.experiments.runs.database import Database
    from gridbid.experiments.runs.folder import RunFolder

DAY = timedelta(days=1)


class Event(NamedTuple):
    seq: int
    time: datetime
    kind: str
    actor: str
    data: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.time}: {sentence(self.kind, self.actor, self.data)} (event {self.seq})"


@dataclass(frozen=True)
class Moment:
    run: RunFolder
    market: str
    within: datetime

    @classmethod
    def of(cls, run: RunFolder, when: str | date, market: str) -> Moment:
        if market not in MARKETS:
            raise InputError(f"There is no market {market!r}. Choose 'da' or 'rt'.")
        within, manifest = parse_time(when), run.manifest
        day, done = day_of(manifest, within), manifest["days_completed"]
        if not 1 <= day <= done:
            first = date.fromisoformat(manifest["scenario"]["start"])
            span = f"{first} 00:00 to {first + (done - 1) * DAY} 23:59"
            remedy = f"Give a time from {span}." if done else "None of its days is complete."
            progress = "" if manifest["status"] == "complete" else f" ({manifest['status']})"
            raise InputError(f"{run.path}{progress} has no interval at {within}. {remedy}")
        moment = cls(run, market, within)
        if market == "da" and not moment.has_day_ahead:
            raise InputError(f"{run.path} replays real-time prices only. Ask about the market 'rt'.")
        return moment

    @cached_property
    def database(self) -> Database:
        """Of this day and the one before, on which its day-ahead market met."""
        day = day_of(self.run.manifest, self.within)
        return self.run.database.of_days(day - 1, day, self._next_fork)

    @property
    def scenario(self) -> dict[str, Any]:
        """As it stood when this market cleared."""
        manifest, fork = self.run.manifest, self._next_fork
        return dict(manifest["forks"][fork - 1]["scenario_before"] if fork else manifest["scenario"])

    @property
    def _next_fork(self) -> int | None:
        """The first change of scenario after this market cleared, counted from 1."""
        cleared_on = day_of(self.run.manifest, self.within) - (self.market == "da")
        forks = enumerate(self.run.manifest.get("forks", ()), 1)
        return next((number for number, fork in forks if fork["day"] > cleared_on), None)

    @property
    def rules(self) -> dict[str, Any]:
        return dict(self.scenario["market"])

    @property
    def design(self) -> str:
        return str(self.rules["design"])

    @property
    def has_day_ahead(self) -> bool:
        return self.design != "tape" or bool(self.rules["day_ahead"] or not self.rules["real_time"])

    @cached_property
    def has_extended_prices(self) -> bool:
        """Whether prices came from a second clearing, with commitment relaxed, and not from the dispatch."""
        if self.design != "nodal" or self.rules["pricing"] != "extended":
            return False
        if self.market == "da":
            return self.rules["commitment"] in ("fast", "exact")
        running = self.rows("commitment JOIN agents USING (agent)", "is_on, asset ->> 'fast_start'")
        return any(is_on and is_fast == "true" for is_on, is_fast in running)

    @property
    def minutes(self) -> int:
        return 60 if self.market == "da" else int(self.rules["real_time_minutes"])

    @property
    def midnight(self) -> datetime:
        return datetime.combine(self.within, time.min)

    @property
    def start(self) -> datetime:
        return self.start_of(self.minutes)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.minutes)

    def start_of(self, minutes: int) -> datetime:
        """Of the period of that length which is under way."""
        return self.within - (self.within - self.midnight) % timedelta(minutes=minutes)

    def in_market(self, market: str) -> Moment:
        return replace(self, market=market)

    def rows(self, table: str, columns: str) -> list[tuple[Any, ...]]:
        """This interval's, in this market."""
        sql = f"SELECT {columns} FROM {table} WHERE market = ? AND time = ?"
        return self.database.rows(sql, [self.market, self.start])

    def events(self, condition: str, *parameters: object) -> list[Event]:
        sql = f"SELECT seq, time, kind, actor, data FROM events WHERE {condition} ORDER BY seq"
        rows = self.database.rows(sql, parameters)
        return [Event(seq, when, kind, actor, decoded(data)) for seq, when, kind, actor, data in rows]

    def dispatches(self) -> list[Event]:
        """The real-time clearings within the interval: more than one if something tripped or returned."""
        condition = "kind = 'prices_broadcast' AND actor = 'iso' AND time >= ? AND time < ?"
        return self.events(condition, self.start, self.end) if self.market == "rt" else []

    def damage(self, what: str) -> InputError:
        return InputError(f"{self.run.path} is damaged: it lacks {what} at {self.start}. {REMEDY}")

"""Stored schedules, and firing them exactly once."""

import json
import logging
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from cronsim import CronSim

from workers.connection import Connection, LimitReachedError, StoreUnavailableError
from workers.limits import Limits
from workers.records import (
    ID,
    Work,
    read_unless_damaged,
)
from workers.store import JobStore
from workers.stored.versions import FORMAT, require_known_format, time_from_seconds

MAX_SCHEDULES = 1000
GRACE_SECONDS = 300
"""A run that cannot start within this time of its moment has been missed."""
_NO_WORKER_SECONDS, _UNREADABLE_SECONDS = 1, 60
"""How long a schedule that cannot fire waits before it is tried again."""

_FIELDS = (
    "format",
    "id",
    "owner",
    "name",
    "cron",
    "time_zone",
    "missed_runs",
    "type",
    "max_market_age",
    "timeout",
    "queue",
    "paused",
    "updated_at",
    "next_run_at",
    "last_run_at",
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class ScheduleRecord:
    id: str
    name: str | None
    cron: str
    time_zone: str
    missed_runs: str
    type: str
    max_market_age_seconds: float
    timeout_seconds: float
    paused: bool
    created_at: datetime | None
    next_run_at: datetime | None
    last_run_at: datetime | None

    @classmethod
    def from_hash(cls, fields: Mapping[str, str]) -> "ScheduleRecord":
        require_known_format(fields)
        return cls(
            id=fields["id"],
            name=fields["name"] or None,
            cron=fields["cron"],
            time_zone=fields["time_zone"],
            missed_runs=fields["missed_runs"],
            type=fields["type"],
            max_market_age_seconds=float(fields["max_market_age"]),
            timeout_seconds=float(fields["timeout"]),
            paused=fields["paused"] == "1",
            created_at=time_from_seconds(fields["updated_at"]),
            next_run_at=time_from_seconds(fields["next_run_at"]),
            last_run_at=time_from_seconds(fields.get("last_run_at")),
        )


def run_time(cron: str, time_zone: str, seconds: float, *, before: bool = False) -> str:
    """The first moment after `seconds`, or the last before, as stored. Empty if there is none.

    A time that the clocks skip runs when they have changed, and one that they repeat runs once.
    """
    times = CronSim(cron, datetime.fromtimestamp(seconds, ZoneInfo(time_zone)), reverse=before)
    # From inside a repeated hour, the search can first offer a time that has already passed.
    stamps = (time.timestamp() for time in times)
    found = next((s for s in stamps if (s < seconds if before else s > seconds)), None)
    return "" if found is None else f"{found:.0f}"


def _schedule_key(schedule_id: str) -> str:
    return f"coco:schedule:{schedule_id}"


class ScheduleStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create(
        self,
        owner: str,
        work: Work,
        limits: Limits,
        *,
        name: str,
        cron: str,
        time_zone: str,
        missed_runs: str,
        stored_by: str = "",
    ) -> str:
        schedule_id = uuid.uuid4().hex
        fields = work.fields()
        fields |= {"id": schedule_id, "owner": owner, "name": name, "paused": 0}
        fields |= {"cron": cron, "time_zone": time_zone, "missed_runs": missed_runs}
        fields["next_run_at"] = run_time(cron, time_zone, self._connection.now())
        most = (MAX_SCHEDULES, limits.stored_bytes)
        saved = self._connection.run("schedule", schedule_id, owner, *most, stored_by, **fields)
        limits.require_room(saved)
        if not saved:
            raise LimitReachedError(f"An owner may have {MAX_SCHEDULES:,} schedules.")
        _log.info("Stored schedule %r", name, extra={"owner": owner, "schedule_id": schedule_id})
        return schedule_id

    def replace(
        self,
        owner: str,
        schedule_id: str,
        work: Work,
        limits: Limits,
        *,
        name: str,
        cron: str,
        time_zone: str,
        missed_runs: str,
        stored_by: str = "",
    ) -> None:
        """Change a schedule, if the owner has it. It keeps its id, its runs and any pause."""
        fields = work.fields() | {"name": name, "missed_runs": missed_runs}
        fields |= {"cron": cron, "time_zone": time_zone}
        following = run_time(cron, time_zone, self._connection.now())
        rules = (schedule_id, owner, limits.stored_bytes, stored_by, following)
        limits.require_room(saved := self._connection.run("edit", *rules, **fields))
        if saved:
            about = {"owner": owner, "schedule_id": schedule_id}
            _log.info("Stored schedule %r", name, extra=about)

    def get(self, owner: str, ids: list[str]) -> list[ScheduleRecord]:
        """Those of `ids` that are the owner's."""
        rows = self._connection.hashes(
            [_schedule_key(each) for each in ids if ID.fullmatch(each)], _FIELDS
        )
        mine = (fields for fields in rows if fields.get("owner") == owner)
        return [
            found
            for fields in mine
            if (found := read_unless_damaged(ScheduleRecord.from_hash, fields))
        ]

    def ids(self, owner: str) -> list[str]:
        with self._connection.commands() as client:
            return list(client.zrevrange(f"coco:schedules:{owner}", 0, -1))

    def request_of(self, schedule: ScheduleRecord) -> Any:
        with self._connection.commands() as client:
            return json.loads(client.hget(_schedule_key(schedule.id), "request") or "{}")

    def set_paused(self, schedule: ScheduleRecord, *, paused: bool, stored_by: str = "") -> None:
        """Pause or resume a schedule. Runs that fall in a pause are not made up."""
        following = (
            "" if paused else run_time(schedule.cron, schedule.time_zone, self._connection.now())
        )
        self._connection.run("pause", schedule.id, following, stored_by)

    def delete(self, owner: str, schedule: ScheduleRecord, stored_by: str = "") -> None:
        if self._connection.run("unschedule", schedule.id, owner, stored_by):
            about = {"owner": owner, "schedule_id": schedule.id}
            _log.info("Deleted schedule %r", schedule.name or "", extra=about)

    def run_now(self, schedule: ScheduleRecord, limits: Limits) -> str:
        """Make one run beside those of its times, and return that job's id."""
        return self._make_run(schedule.id, "now", "", f"{self._connection.now():.6f}", limits)

    def fire_due(self, limits: Limits) -> None:
        """Make one run at most of each due schedule, however many processes call this at once.

        A run is missed while no worker serves its queue, so that runs do not pile up.
        """
        now = self._connection.now()
        with self._connection.commands() as client:
            ids = client.zrangebyscore("coco:due", "-inf", now, start=0, num=100)
        if not ids:
            return
        queues = JobStore(self._connection).statistics()["queues"]
        rows = self._connection.hashes([_schedule_key(each) for each in ids], _FIELDS)
        for schedule_id, fields in zip(ids, rows, strict=True):
            try:
                ScheduleRecord.from_hash(fields)
                served = queues[fields.get("queue", "long")]["consumers"]
                if served and float(fields["next_run_at"] or "inf") <= now:
                    self._fire(fields, now, limits)
                else:
                    self._connection.run("postpone", schedule_id, _NO_WORKER_SECONDS)
            except StoreUnavailableError:
                raise
            except Exception as error:  # noqa: BLE001 - one bad record stops nothing else
                about = {"schedule_id": schedule_id}
                _log.error("A schedule cannot be read: %r", error, extra=about)
                self._connection.run("postpone", schedule_id, _UNREADABLE_SECONDS)

    def _fire(self, fields: Mapping[str, str], now: float, limits: Limits) -> None:
        if not fields.get("owner"):
            raise KeyError("owner")
        rule, due = (fields["cron"], fields["time_zone"]), fields["next_run_at"]
        following, run_at = run_time(*rule, float(due)), due
        if following and float(following) <= now:
            following = run_time(*rule, now)
            run_at = run_time(*rule, int(now) + 1, before=True) or due
        if fields["missed_runs"] == "skip" and now - float(run_at) > GRACE_SECONDS:
            run_at = ""
        self._make_run(fields["id"], due, following, run_at, limits)

    def _make_run(
        self, schedule_id: str, due: str, following: str, run_at: str, limits: Limits
    ) -> str:
        job_id, most = uuid.uuid4().hex, (limits.open_jobs, limits.stored_bytes, limits.named_bytes)
        if self._connection.run("fire", schedule_id, due, following, run_at, job_id, *most, FORMAT):
            _log.info("Schedule fired", extra={"schedule_id": schedule_id, "job_id": job_id})
        return job_id

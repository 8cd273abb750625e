"""Times as platforms and forms write them, and how late they are."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterable

from grader.model.schema import Settings
from grader.reading.vocabulary import entries, lower, pattern

Extension = dt.timedelta | dt.datetime  # more time, or a deadline of one's own

_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(am|pm|дп|пп)?")
_OFFSET = re.compile(r"\s*(?:(?:gmt|utc)?\s*([-+])(\d{1,2}):?(\d\d)?|z|gmt|utc)(?![\w./-])")
_NUMERIC_DATE = re.compile(r"(?<!\d)(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?!\d)")
_ZONES = {"eet": "+2", "eest": "+3", "cet": "+1", "cest": "+2"}


def parse_time(text: str, *, day_first: bool | None = None) -> dt.datetime | None:
    """None also for 5/1/2026 unless `day_first` says how to read it. A bare date is the end of that day."""
    text = re.sub(r"\b[ec]es?t\b", lambda zone: _ZONES[zone[0]], lower(text[:100]).replace("−", "-"))
    time, zone = (23, 59, 59), None
    try:
        if clock := _CLOCK.search(text):
            hour = int(clock[1]) % 12 + 12 * (clock[4] in ("pm", "пп")) if clock[4] else int(clock[1])
            time = (hour, int(clock[2]), int(clock[3] or 0))
            if offset := _OFFSET.match(text, clock.end()):
                shift = dt.timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
                zone = dt.timezone(-shift if offset[1] == "-" else shift)
            text = f"{text[: clock.start()]} {text[(offset or clock).end() :]}"
        date = _date(text, day_first)
        return dt.datetime(*date, *time, tzinfo=zone) if date and 1990 < date[0] < 2200 else None
    except ValueError:
        return None


def _date(text: str, day_first: bool | None) -> tuple[int, int, int] | None:
    if numeric := _NUMERIC_DATE.search(text):
        first, second, last = int(numeric[1]), int(numeric[3]), int(numeric[4])
        if len(numeric[1]) == 4:
            return first, second, last
        year = last + 2000 * (last < 100)
        if numeric[2] == "." or first > 12 or first == second or (day_first and second <= 12):
            return year, second, first
        return (year, first, second) if second > 12 or day_first is False else None
    month = next((int(month) for month in entries("months") if pattern("months", month).search(text)), None)
    day, full_year = re.search(r"(?<!\d)\d{1,2}(?!\d)", text), re.search(r"\d{4}", text)
    return (int(full_year[0]), month, int(day[0])) if month and day and full_year else None


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What a column's unambiguous dates, such as 25/12/2026, say about its others."""
    dates = [date for date in map(_NUMERIC_DATE.search, texts) if date and len(date[1]) < 4]
    orders = {int(date[1]) > 12 for date in dates if max(int(date[1]), int(date[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


def days_late(submitted: dt.datetime, settings: Settings, extension: Extension | None = None) -> int:
    """Days begun after the deadline, the extension and the grace, by the clock of the course's zone."""
    due = extension if isinstance(extension, dt.datetime) else settings.deadline
    if due is None:
        return 0
    zone = due.tzinfo or submitted.tzinfo
    if settings.timezone:
        from zoneinfo import ZoneInfo

        zone = ZoneInfo(settings.timezone)
    handed, due = ((t.astimezone(zone) if t.tzinfo else t).replace(tzinfo=None) for t in (submitted, due))
    allowed = dt.timedelta(minutes=settings.late.grace_minutes)
    if isinstance(extension, dt.timedelta):
        allowed += extension
    return max(0, math.ceil((handed - due - allowed) / dt.timedelta(days=1)))

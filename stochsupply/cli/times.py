"""Lengths and points of time, as the commands print them."""

import math
from datetime import datetime, timedelta


def duration(seconds: float) -> str:
    return str(timedelta(seconds=math.ceil(min(max(seconds, 0.0), 1e12))))


def timestamp(moment: float) -> str:
    """In ISO 8601 and local time, from the seconds that `time.time()` gives."""
    return datetime.fromtimestamp(moment).astimezone().isoformat(timespec="seconds")

"""A token bucket for each client. Each process keeps its own, so a request waits on no other server."""

import math
import threading

from cachetools import LRUCache
from django.conf import settings

_CLIENTS_REMEMBERED = 50_000

# Each client's requests in hand, and the time at which that was so.
_buckets: LRUCache[str, tuple[float, float]] = LRUCache(_CLIENTS_REMEMBERED)
_lock = threading.Lock()


def seconds_to_wait(client: str, *, clock: float) -> int:
    """0 lets the request in, and counts it. A minute's allowance may come at once. `clock` is in seconds."""
    allowance: int = settings.API_REQUESTS_PER_MINUTE
    if not allowance:
        return 0
    with _lock:
        in_hand, counted_at = _buckets.get(client, (allowance, clock))
        in_hand = min(allowance, in_hand + max(clock - counted_at, 0) * allowance / 60)
        if in_hand < 1:
            return math.ceil((1 - in_hand) * 60 / allowance)
        _buckets[client] = (in_hand - 1, clock)
    return 0

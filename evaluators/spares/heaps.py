"""Heaps of times, the earliest first. None ever changes size: a period only swaps its earliest entry for another."""

import numpy as np

from ..kernels import inlined

SHORT = 24  # up to this length, keeping the times sorted without a branch beats sifting


@inlined
def exchange(times: np.ndarray, new: float) -> float:
    """Add a time and take the earliest. The last entry is infinite, and stays so."""
    taken = min(times[0], new)
    if len(times) <= SHORT:
        for place in range(len(times) - 1):
            times[place] = min(times[place + 1], max(times[place], new))
    elif new > taken:
        place, child = 0, 1
        while child < len(times) - 1:
            child += times[child + 1] < times[child]
            if times[child] >= new:
                break
            times[place], place, child = times[child], child, 2 * child + 1
        times[place] = new
    return taken


@inlined
def settle(times: np.ndarray, stations: np.ndarray, size: int, place: int, time: float, station: int) -> None:
    """Put a station's time at `place` in a heap of `size`, and let it sink. The entry past the end is infinite."""
    child = 2 * place + 1
    while child < size:
        child += times[child + 1] < times[child]
        if times[child] >= time:
            break
        times[place], stations[place] = times[child], stations[child]
        place, child = child, 2 * child + 1
    times[place], stations[place] = time, station

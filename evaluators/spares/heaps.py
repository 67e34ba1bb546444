"""Binary heaps of times, the earliest first. None changes size: a period only swaps its earliest entry for another."""

import numpy as np

from ..kernels import inlined

SHORT = 24  # up to this length, keeping the times sorted without a branch beats sifting


@inlined
def exchange(times: np.ndarray, new: float) -> float:
    """Add a time and take the earliest, which may be that one. The last entry is infinite, and stays so."""
    taken = min(times[0], new)
    if len(times) <= SHORT:
        for place in range(len(times) - 1):
            times[place] = min(times[place + 1], max(times[place], new))
    elif new > taken:
        place = 0
        child = 1
        while child < len(times) - 1:
            child += times[child + 1] < times[child]  # the earlier of the two
            if times[child] >= new:
                break
            times[place] = times[child]
            place = child
            child = 2 * place + 1
        times[place] = new
    return taken


@inlined
def sift_down(times: np.ndarray, stations: np.ndarray, size: int, place: int, time: float, station: int) -> None:
    """Put a station's time at `place` in a heap of `size`, and let it sink. The entry past the end is infinite."""
    child = 2 * place + 1
    while child < size:
        child += times[child + 1] < times[child]  # the earlier of the two
        if times[child] >= time:
            break
        times[place] = times[child]
        stations[place] = stations[child]
        place = child
        child = 2 * place + 1
    times[place] = time
    stations[place] = station

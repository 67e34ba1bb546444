"""Ctrl-C, and SIGTERM, which schedulers and containers send in its place. Only the main thread hears either."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

ECHO_SECONDS = 1.0  # `timeout` and schedulers signal the process and then its group, which is one request
# Compiled code calls back into these. An exception there is swallowed, or comes out as a SystemError.
CALLBACKS = ("_numba_unpickle", "_raw_object_cache_notify", "_raw_object_cache_getbuffer")


@contextmanager
def interruptible() -> Iterator[None]:
    """Within the block, SIGTERM raises `KeyboardInterrupt` as Ctrl-C does. A script's own handlers stay in force."""
    last_heard = -math.inf

    def on_sigterm(number: int, frame: FrameType | None) -> None:
        nonlocal last_heard
        if time.monotonic() - last_heard > ECHO_SECONDS:
            last_heard = time.monotonic()
            _interrupt(number, frame)

    with ExitStack() as handlers:
        if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            handlers.enter_context(_handling(signal.SIGTERM, on_sigterm))
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            handlers.enter_context(_handling(signal.SIGINT, _interrupt))
        yield


@contextmanager
def sigterm_postponed() -> Iterator[None]:
    """A SIGTERM that comes within the block takes effect at its end."""
    heard: list[int] = []
    try:
        with _handling(signal.SIGTERM, lambda number, frame: heard.append(number)):
            yield
    finally:
        if heard:
            signal.raise_signal(signal.SIGTERM)


@contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    """A short block that must not be left half done. Ctrl-C is ignored, and SIGTERM waits."""
    with sigterm_postponed(), _handling(signal.SIGINT, signal.SIG_IGN):
        yield


@contextmanager
def _handling(number: signal.Signals, handler: Any) -> Iterator[None]:
    # A handler of None was not set from Python, and so could not be put back.
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(number) is None:
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Raise `KeyboardInterrupt`: now, or else at the first call or return outside a kernel's callback."""
    if not _in_callback(frame):
        raise KeyboardInterrupt

    def once_outside(frame: FrameType, event: str, argument: Any) -> None:
        if not _in_callback(frame):
            raise KeyboardInterrupt  # upon which Python drops this profile function

    sys.setprofile(once_outside)


def _in_callback(frame: FrameType | None) -> bool:
    while frame is not None and frame.f_code.co_name not in CALLBACKS:
        frame = frame.f_back
    return frame is not None

"""The progress and the notices of long work."""

import logging
import sys
import time
from contextvars import ContextVar
from typing import Callable

Progress = Callable[[str, int, int], object]

_QUIET_SECONDS = 1.0
_BAR_WIDTH = 24

_setting: Progress | bool | None = None

hidden_folder = ContextVar("hidden_folder", default="")  # of temporary files, which notices name without it


def set_progress(progress: Progress | bool | None) -> None:
    """Says how long work shows its progress, in all threads.

    None draws a bar on standard error if that is a terminal or a notebook, True always and False
    never. A function is called instead, with the phase, the work done, and its total or 0. An
    exception that it raises stops the work.
    """
    global _setting
    _setting = progress


def _is_watched() -> bool:
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel."))


class Reporter:
    """Follows one call of the library, on the thread that made the call."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._line = ""

    def notice(self, message: bytes) -> None:
        self.clear()
        logging.getLogger("kgfs").warning("%s", message.decode(errors="replace").replace(hidden_folder.get(), ""))

    def show(self, phase_bytes: bytes, done: int, total: int) -> None:
        phase = phase_bytes.decode(errors="replace") or "working"
        seconds = time.monotonic() - self._start
        if callable(_setting):
            _setting(phase, done, total)
        elif seconds >= _QUIET_SECONDS and (_is_watched() if _setting is None else _setting):
            if total:
                share = min(done / total, 1)
                amount = f" [{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%}"
            else:
                amount = f" {done:,}" if done else ""
            self._draw(f"{phase}{amount}, {seconds:.0f} s")

    def clear(self) -> None:
        self._draw("")

    def _draw(self, line: str) -> None:
        if line != self._line:
            print(f"\r{line:{len(self._line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._line = line

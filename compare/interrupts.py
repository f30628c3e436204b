"""Ctrl-C that lands in a finaliser or a callback from C, where Python reports it and goes on."""

import signal
import sys
import threading
from typing import Any

_DELAY = 0.05  # seconds; sent at once, it would land in the hook and be lost there


def repeat_lost_interrupts() -> None:
    """For the whole process, so only a command may call it."""
    report = sys.unraisablehook

    def hook(lost: Any) -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt):
            threading.Timer(_DELAY, _interrupt, [threading.get_ident()]).start()
        else:
            report(lost)

    sys.unraisablehook = hook


def _interrupt(thread: int) -> None:
    """With a real signal, which also ends a wait for a worker."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(thread, signal.SIGINT)

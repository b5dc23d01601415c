"""Progress and prompt endings, whatever the work is doing.

During one long call into FLINT or SuperLU, Python can neither print nor act on a signal. So the command forks. The
child does the work, and reports its stage over a socket. The parent only shows that it goes on, and passes a signal
on; it kills a child that does not then stop.
"""

from __future__ import annotations

import json
import os
import select
import signal
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fmsref.cli.meter import Meter

_GRACE_SECONDS = 1
_TICK_SECONDS = 0.1
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Reporter:
    """The working side. Without a supervisor it shows the progress itself, whenever that is reported."""

    def __init__(self) -> None:
        self.line: socket.socket | None = None
        self.restart()

    def restart(self) -> None:
        self.meter, self.stage, self.reported = Meter(), "", 0.0

    def progress(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage != self.stage or now - self.reported > _TICK_SECONDS or done == total:
            self.stage, self.reported = stage, now
            if self.line:
                self._send([stage, done, total])
            else:
                self.meter.set(stage, done, total)
                self.meter.tick()

    def _send(self, message: object) -> None:
        assert self.line is not None
        with suppress(OSError):
            self.line.sendall(json.dumps(message).encode() + b"\n")
            if message == "hush":
                self.line.recv(1)

    @contextmanager
    def hushed(self) -> Iterator[None]:
        """No progress is shown meanwhile, and none is left on the screen."""
        self._send("hush") if self.line else self.meter.clear()
        try:
            yield
        finally:
            if self.line:
                self._send("resume")


REPORTER = _Reporter()


class _Stop(BaseException):
    """A signal, as an exception that nothing takes for a solver's or a worker's failure."""


def _unwind(number: int, _: object) -> None:
    """Stop by an exception, so that child processes are ended and drafts of files removed."""
    for stop in _STOPS:
        signal.signal(stop, lambda *_: None)
    raise _Stop(128 + number)


def supervised(work: Callable[[], int]) -> int:
    """The exit status of the work."""
    try:
        return _forked(work)
    except _Stop as stop:
        return int(stop.args[0])


def _forked(work: Callable[[], int]) -> int:
    stops = [number for number in _STOPS if signal.getsignal(number) != signal.SIG_IGN]
    if not hasattr(os, "fork"):
        signal.signal(signal.SIGTERM, _unwind)
        return work()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    (ours, theirs), (lifeline, held) = socket.socketpair(), os.pipe()
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    child = os.fork()
    received: list[int] = []
    for number in stops:
        signal.signal(number, (lambda number, _: received.append(number)) if child else _unwind)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)
    if child:
        theirs.close()
        return _watch(child, ours, received)
    ours.close()
    os.close(held)
    _end_when_closed(lifeline)
    REPORTER.line = theirs
    return work()


def _end_when_closed(lifeline: int) -> None:
    """If the parent is killed its end of the pipe closes, and the SIGIO that this sends ends the child."""
    import fcntl

    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _watch(child: int, line: socket.socket, received: list[int]) -> int:
    meter, pending, deadline, is_open = Meter(), b"", None, True
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        if received and deadline is None:
            os.kill(child, received[0])
            deadline = time.monotonic() + _GRACE_SECONDS
        if deadline is None:
            meter.tick()
        elif time.monotonic() > deadline:
            os.kill(child, signal.SIGKILL)
        if select.select([line] if is_open else [], [], [], _TICK_SECONDS if is_open else 0.002)[0]:
            with suppress(ConnectionError):
                data, is_open = line.recv(65536), False
                *messages, pending = (pending + data).split(b"\n")
                is_open = bool(data)
                for message in map(json.loads, messages):
                    _act_on(message, meter, line)
    meter.clear()
    status = os.waitstatus_to_exitcode(ended[1])
    if received[:1] == [signal.SIGINT]:
        meter.write("fmsref: interrupted\n")
    elif status < 0 and not received:
        meter.write(f"fmsref: the work was ended by {signal.Signals(-status).name}, perhaps for want of memory\n")
    return 128 + received[0] if received else 128 - status if status < 0 else status


def _act_on(message: str | tuple[str, int, int], meter: Meter, line: socket.socket) -> None:
    if isinstance(message, str):
        meter.clear()
        meter.is_hushed = message == "hush"
        if meter.is_hushed:
            line.sendall(b".")
    else:
        meter.set(*message)

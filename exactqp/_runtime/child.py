"""The one way to start a child process, talk to it, and end it.

Threads do the blocking reads and writes, so a deadline holds on every system, whatever the child
does. Only Linux is tested.
"""

import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import IO

from .._core.errors import InputError

# Elsewhere a fork is absent, or unsafe beside the system's own libraries.
FORKS = sys.platform == "linux"

_CHUNK_BYTES, _CHUNKS_AHEAD = 2**16, 256
_KEPT_ERROR_BYTES = 2_000
_living: set["Child"] = set()


class Child:
    """A process with a pipe to it and a pipe from it. `program` and `fork` make one."""

    def __init__(
        self,
        pid: int,
        sink: IO[bytes],
        source: IO[bytes],
        process: "subprocess.Popen[bytes] | None" = None,
        log: IO[bytes] | None = None,
    ) -> None:
        self.pid, self._process, self._log = pid, process, log
        self._sink, self._source = sink, source
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._incoming: queue.Queue[bytes] = queue.Queue(_CHUNKS_AHEAD)
        self._threads: list[threading.Thread] = []
        self._closed = False
        _living.add(self)

    def send(self, data: bytes | None) -> None:
        """Queue data for the child, without blocking. None closes its input."""
        self._start_threads()
        self._outgoing.put(data)

    def read(self, seconds: float) -> bytes | None:
        """Return the next piece of output: b"" at its end, or None if none comes in time."""
        self._start_threads()
        try:
            return b"" if self._closed else self._incoming.get(timeout=max(seconds, 0))
        except queue.Empty:
            return None

    def is_idle(self) -> bool:
        """Whether it lives, and has said nothing since it was last read."""
        return self._incoming.empty() and all(thread.is_alive() for thread in self._threads)

    def exit_code(self, seconds: float) -> int | None:
        """Return a program's exit code, negative for a signal. None means that it still runs."""
        assert self._process is not None
        try:
            return self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return None

    def errors(self) -> str:
        """The end of what it has written to standard error since this was last asked."""
        if self._log is None or not (size := os.fstat(self._log.fileno()).st_size):
            return ""
        self._log.seek(max(0, size - _KEPT_ERROR_BYTES))
        text = self._log.read(_KEPT_ERROR_BYTES)
        self._log.seek(0)
        self._log.truncate()
        return text.decode(errors="replace").strip()

    def kill(self, gently: bool = False) -> None:
        """End the process. A program takes with it all that it has started."""
        with suppress(OSError):
            if self._process is None:
                os.kill(self.pid, signal.SIGTERM if gently else signal.SIGKILL)
            elif hasattr(os, "killpg"):
                os.killpg(self.pid, signal.SIGTERM if gently else signal.SIGKILL)
            else:
                self._process.kill()

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        _living.discard(self)
        self.kill()
        self.send(None)
        with suppress(OSError):
            _ = os.waitpid(self.pid, 0) if self._process is None else self._process.wait()
        # Ctrl-C may have come while the threads were being started.
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(0.5)
        if self._log is not None:
            self._log.close()

    def _start_threads(self) -> None:
        """Start the pipes' threads. That waits for first use, since a thread forbids a fork."""
        if not self._threads:
            jobs = self._write, self._read
            self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
            for thread in self._threads:
                thread.start()

    def _write(self) -> None:
        with suppress(OSError), self._sink:
            while (data := self._outgoing.get()) is not None:
                self._sink.write(data)
                self._sink.flush()

    def _read(self) -> None:
        with self._source:
            chunk = None
            while chunk != b"":
                chunk = os.read(self._source.fileno(), _CHUNK_BYTES)
                while not self._closed:
                    with suppress(queue.Full):
                        self._incoming.put(chunk, timeout=0.1)
                        break
                else:
                    return


def program(
    arguments: list[str],
    folder: str | None = None,
    defaults: Mapping[str, str] | None = None,
    keep_errors: bool = True,
) -> Child:
    """Start a program. `defaults` are environment variables, unless the user has set them."""
    log = tempfile.TemporaryFile(buffering=0) if keep_errors else None  # noqa: SIM115
    try:
        process = subprocess.Popen(
            arguments,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            cwd=folder,
            env={**(defaults or {}), **os.environ},
            start_new_session=True,
        )
    except OSError as error:
        if log is not None:
            log.close()
        raise InputError(f"cannot run {arguments[0]}: {error.strerror}") from None
    assert process.stdin is not None and process.stdout is not None
    return Child(process.pid, process.stdin, process.stdout, process, log)


def can_fork() -> bool:
    """Whether a fork is safe. Locks that other threads hold would stay locked in the child."""
    return FORKS and len(sys._current_frames()) == 1


def fork() -> Child | tuple[IO[bytes], IO[bytes]] | None:
    """Fork. The parent gets the `Child`, and the child its two pipes. None means no fork."""
    if not can_fork():
        return None
    (requests, sink), (source, replies) = os.pipe(), os.pipe()
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
    except OSError:
        pid = -1
    for end in (sink, source) if pid == 0 else (requests, replies):
        os.close(end)
    if pid == 0:
        with suppress(BaseException):
            _living.clear()
            if os.read(requests, 1):
                return os.fdopen(requests, "rb"), os.fdopen(replies, "wb")
        os._exit(0)
    if pid > 0 and _is_only_thread():
        os.write(sink, b"!")
        return Child(pid, os.fdopen(sink, "wb"), os.fdopen(source, "rb"))
    os.close(sink)
    os.close(source)
    if pid > 0:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    return None


def _is_only_thread() -> bool:
    """Threads outside Python can be counted only now, since BLAS ends its own at a fork.

    If any is left, the copy is discarded before it has run anything.
    """
    with suppress(OSError):
        for _ in range(20):
            if len(os.listdir("/proc/self/task")) == 1:
                return True
            time.sleep(0.001)
    return False


def abandon(*_: object) -> None:
    """End this process at once, and first every child that it has started."""
    for child in list(_living):
        child.kill()
    os._exit(1)

"""A child that runs Python functions for us, so that we stay free for time limits and Ctrl-C.

It is a fork where that is safe, and a fresh interpreter elsewhere. That interpreter does not import
the user's script, so no script needs a `__main__` guard.
"""

import io
import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

from . import child as children
from .clock import TimeUp

Job = Callable[[], Any]

_HEADER_BYTES = 8
_PR_SET_PDEATHSIG = 1
_replies: IO[bytes] | None = None  # in a worker, the pipe to its parent
_jobs: Iterator[bytes]  # and the jobs that it has been sent


class Late(Exception):
    """The deadline has passed."""


class Ended(Exception):
    """The worker has ended without an answer."""


class Worker:
    """A child that runs jobs. They and their outcomes are pickled, but for a fork's first."""

    def __init__(self, child: children.Child) -> None:
        self.child, self._unread = child, bytearray()

    @staticmethod
    def split() -> "Worker | bool":
        """Fork. The parent gets the worker, or False. The child gets True, and must `finish`."""
        parent = os.getpid()
        if isinstance(child := children.fork(), tuple):
            _listen(parent, *child)
            return True
        return child is not None and Worker(child)

    @staticmethod
    def forked(job: Job) -> "Worker | None":
        if (worker := Worker.split()) is True:
            try:
                _serve(job)
            finally:
                os._exit(0)
        return worker or None

    @staticmethod
    def spawned(
        job: Job,
        folder: str | None = None,
        defaults: Mapping[str, str] | None = None,
        keep_errors: bool = False,
    ) -> "Worker":
        code = (
            f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); "
            f"import {__name__} as w; del sys.path[0]; w.main({os.getpid()})"
        )
        command = [sys.executable, "-P", "-c", code]
        worker = Worker(children.program(command, folder, defaults, keep_errors))
        worker.child.send(pickle.dumps(sys.path))
        worker.submit(job)
        return worker

    @staticmethod
    def started(job: Job) -> "Worker":
        return Worker.forked(job) or Worker.spawned(job)

    def submit(self, job: Job) -> None:
        self.child.send(_framed(job))

    def outcome(
        self, seconds: float = math.inf, on_message: Callable[[Any], None] = lambda message: None
    ) -> Any:
        """Wait for the job, and return or raise what it does.

        `on_message` is called with each message that the job sends, and with None while it waits.
        """
        deadline = time.monotonic() + seconds
        while True:
            while (message := self._message()) is not None:
                kind, content = message
                if kind == "outcome":
                    return content
                if kind == "error":
                    raise content
                on_message(content)
            if (left := deadline - time.monotonic()) <= 0:
                raise Late
            if (chunk := self.child.read(min(left, 0.1))) is None:
                on_message(None)
            elif chunk:
                self._unread += chunk
            else:
                raise Ended

    def close(self) -> None:
        self.child.close()

    def _message(self) -> Any:
        end = _HEADER_BYTES + int.from_bytes(self._unread[:_HEADER_BYTES])
        if len(self._unread) < end:
            return None
        whole, self._unread = self._unread, self._unread[end:]
        return pickle.loads(memoryview(whole)[_HEADER_BYTES:end])


class WorkerPool(ThreadPoolExecutor):
    """An executor whose jobs run in workers. Each worker first runs `prepare`."""

    def __init__(self, size: int, prepare: Job) -> None:
        super().__init__(size)
        self._workers = [Worker.started(prepare) for _ in range(size)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            worker.outcome()
            self._idle.put(worker)

    def submit(self, function: Any, /, *arguments: Any, **options: Any) -> "Future[Any]":
        return super().submit(self._run, partial(function, *arguments, **options))

    def close(self) -> None:
        """End the workers. Each is asked first, so that it can end its own children."""
        for worker in self._workers:
            worker.child.kill(gently=True)
        self.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.child.send(None)
            deadline = time.monotonic() + 1
            while worker.child.is_idle() and time.monotonic() < deadline:
                time.sleep(0.002)
            worker.close()
        self.shutdown()

    def _run(self, job: Job) -> Any:
        worker = self._idle.get()
        try:
            worker.submit(job)
            return worker.outcome()
        except Ended:
            raise MemoryError("a worker ended abruptly, perhaps for lack of memory") from None
        finally:
            self._idle.put(worker)


@contextmanager
def pool_of(given: Executor | None, workers: int | None, prepare: Job) -> Iterator[Executor]:
    """Yield the user's executor, or else a pool of our own, with one worker a core by default."""
    if given is not None:
        yield given
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with closing(WorkerPool(workers or cores or 1, prepare)) as pool:
        yield pool


def tell(message: object) -> None:
    """In a job: send a message to the process that waits for it."""
    _reply("message", message)


def finish(kind: str, content: object) -> NoReturn:
    """End a worker that `split` has made, with its "outcome" or its "error"."""
    try:
        _reply(kind, content)
    except Exception as error:
        _reply("error", error)
    finally:
        os._exit(0)


def main(parent: int) -> None:
    # Whatever a job prints or reads must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path.extend(entry for entry in pickle.load(requests) if entry not in sys.path)
    _listen(parent, requests, replies)
    _serve(None)


def _listen(parent: int, requests: IO[bytes], replies: IO[bytes]) -> None:
    global _replies, _jobs
    _replies = replies
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _end_with(parent)
    if sys.platform == "linux":
        # Elsewhere a thread must notice that the parent has gone. It would rule out a fork.
        _jobs = _frames(requests)
        return
    pickles: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for frame in _frames(requests):
            pickles.put(frame)

    _jobs = iter(pickles.get, None)
    threading.Thread(target=listen, daemon=True).start()


def _frames(requests: IO[bytes]) -> Iterator[bytes]:
    while header := requests.read(_HEADER_BYTES):
        yield requests.read(int.from_bytes(header))
    children.abandon()


def _serve(job: Job | None) -> NoReturn:
    while True:
        try:
            _reply("outcome", (job or pickle.loads(next(_jobs)))())
        except (Exception, TimeUp) as error:
            _reply("error", error)
        job = None


def _reply(kind: str, content: object) -> None:
    assert _replies is not None
    _replies.write(_framed((kind, content)))
    _replies.flush()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """FLINT's matrices do not pickle by themselves."""
        if type(value).__name__ in ("fmpz_mat", "fmpq_mat"):
            return type(value), (value.nrows(), value.ncols(), value.entries())
        return NotImplemented


def _framed(message: object) -> bytes:
    _Pickler(buffer := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(message)
    data = buffer.getvalue()
    return len(data).to_bytes(_HEADER_BYTES) + data


def _end_with(parent: int) -> None:
    """Have Linux kill this process when its parent dies, even during a long library call."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != parent:
            os._exit(1)

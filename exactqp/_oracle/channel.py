"""A process that is spoken to over pipes, and is never waited for beyond a deadline."""

import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress

from .._records.errors import InputError
from .verdicts import Claim, Verdict

_MOST_OUTPUT_BYTES = 2**26
_KEPT_ERROR_BYTES = 2_000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_open: set["Channel"] = set()


class NoAnswer(Exception):
    """It holds the Claim that says why."""


class Channel:
    def __init__(self, arguments: list[str], folder: str | None) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self.process = subprocess.Popen(
                arguments,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                cwd=folder,
                env=_ONE_THREAD | dict(os.environ),
                start_new_session=True,
            )
        except OSError as error:
            self._log.close()
            raise InputError(f"cannot run {arguments[0]}: {error.strerror}") from None
        assert self.process.stdin is not None and self.process.stdout is not None
        self._stdin, self._in, self._out = (
            self.process.stdin,
            self.process.stdin.fileno(),
            self.process.stdout.fileno(),
        )
        os.set_blocking(self._in, False)
        self._owner = os.getpid()
        _open.add(self)

    def exchange(
        self, request: bytes, whole: Callable[[bytearray], bool] | None, seconds: float
    ) -> bytearray:
        """The reply, once it is `whole`; without that test, all output of a run that ends well."""
        deadline, unsent, reply = time.monotonic() + seconds, memoryview(request), bytearray()
        poller = select.poll()
        poller.register(self._out, select.POLLIN)
        poller.register(self._in, select.POLLOUT)
        while whole is None or not whole(reply):
            if (left := deadline - time.monotonic()) <= 0:
                raise self._hang(seconds)
            ready = dict(poller.poll(1000 * left))
            if self._in in ready:
                try:
                    unsent = unsent[os.write(self._in, unsent) :]
                except BrokenPipeError:
                    unsent = unsent[:0]
                if not unsent:
                    poller.unregister(self._in)
                    if whole is None:
                        self._stdin.close()
            if self._out in ready:
                if not (chunk := os.read(self._out, 2**16)):
                    self._await_end(deadline, seconds, ends_well=whole is None)
                    break
                reply += chunk
                if len(reply) > _MOST_OUTPUT_BYTES:
                    raise NoAnswer(
                        Claim(failure=Verdict.BAD_OUTPUT, detail="the output has no end")
                    )
        return reply

    def is_idle(self) -> bool:
        """Whether it lives, and has said nothing since its last answer."""
        poller = select.poll()
        poller.register(self._out, select.POLLIN)
        return not poller.poll(0)

    def errors(self) -> str:
        """The end of what it has written to standard error since this was last asked."""
        if not (size := os.fstat(self._log.fileno()).st_size):
            return ""
        text = os.pread(self._log.fileno(), _KEPT_ERROR_BYTES, max(0, size - _KEPT_ERROR_BYTES))
        self._log.seek(0)
        self._log.truncate()
        return text.decode(errors="replace").strip()

    def kill(self) -> None:
        """End the process, and any that it has started."""
        with suppress(OSError):
            os.killpg(self.process.pid, signal.SIGKILL)

    def close(self) -> None:
        _open.discard(self)
        self.kill()
        with suppress(OSError), self._log, self.process:
            pass

    def _hang(self, seconds: float) -> NoAnswer:
        detail = f"no answer within {seconds:.3g} s"
        return NoAnswer(Claim(failure=Verdict.HANG, detail=detail, stderr=self.errors()))

    def _await_end(self, deadline: float, seconds: float, ends_well: bool) -> None:
        try:
            code = self.process.wait(max(deadline - time.monotonic(), 0.05))
        except subprocess.TimeoutExpired:
            raise self._hang(seconds) from None
        if code or not ends_well:
            errors = self.errors()
            end = (
                f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
            )
            last_words = errors.rpartition("\n")[2]
            detail = f"the solver ended with {end}" + (f": {last_words}" if last_words else "")
            raise NoAnswer(Claim(failure=Verdict.CRASH, detail=detail, stderr=errors))


def abandon(*_: object) -> None:
    """End this process at once, and first every solver that it has started."""
    for channel in list(_open):
        if channel._owner == os.getpid():
            channel.kill()
    os._exit(1)

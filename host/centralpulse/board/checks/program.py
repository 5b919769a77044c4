"""Running someone's filter as a child process: int16 samples in on stdin, as many out on stdout."""

import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from centralpulse.arrays import Counts
from centralpulse.errors import CentralPulseError, CheckFailedError
from centralpulse.output_files import printable

DEFAULT_TIMEOUT_S = 10.0

_SAMPLE = np.dtype("<i2")
_PIECE_BYTES = 4096
_QUOTED_BYTES = 400
_POLL_S = 0.005
# A bridge to a device may never notice the end of its input. Once it has answered, it is stopped.
_LINGER_S = 1.0

Command = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Program:
    """A command line, split as a shell would but run without one. `timeout_s` bounds a silence."""

    command: Command
    timeout_s: float = DEFAULT_TIMEOUT_S

    def run(self, counts: Counts, case: str) -> Counts:
        """Start it afresh and return its answer. `case` names the signal in any error."""
        if not self.timeout_s > 0:
            raise CentralPulseError(f"--timeout is more than 0 seconds, not {self.timeout_s:g}.")
        exchange = _Exchange(self._start(), counts.astype(_SAMPLE).tobytes())
        try:
            status = exchange.wait(self.timeout_s)
        finally:
            exchange.stop()
        if fault := self._fault(status, bytes(exchange.answer), len(counts)):
            said = printable(exchange.complaint.decode(errors="replace")).strip()
            quote = f" Its stderr ends: {said}" if said else ""
            raise CheckFailedError(f"On the case “{case}”, the program {fault}.{quote}")
        return np.frombuffer(exchange.answer, _SAMPLE).astype(np.int16)

    def _start(self) -> "subprocess.Popen[bytes]":
        words, pipe = self._words(), subprocess.PIPE
        try:
            return subprocess.Popen(
                words, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            here = isinstance(error, FileNotFoundError) and Path(words[0]).is_file()
            advice = f"Write it as ./{words[0]}" if here and os.sep not in words[0] else ""
            raise CentralPulseError(
                f"Cannot start {words[0]}: {error.strerror}. "
                f"{advice or 'Give an executable, or an interpreter and its script'}."
            ) from error

    def _words(self) -> list[str]:
        if isinstance(self.command, Path):
            return [str(self.command.absolute())]
        if not isinstance(self.command, str):
            words = [str(word) for word in self.command]
        else:
            # Windows parts its paths with the character that a shell takes as an escape.
            text = self.command.replace("\\", "\\\\") if os.name == "nt" else self.command
            try:
                words = shlex.split(text)
            except ValueError as error:
                raise CentralPulseError(f"Cannot read the --program: {error}.") from error
        if not words:
            raise CentralPulseError('--program needs a command, such as "./my_fir".')
        if operators := {"|", "<", ">", "&&", ";"} & set(words):
            raise CentralPulseError(
                f"--program runs no shell, so {min(operators)} means nothing. Use sh -c '...'."
            )
        return words

    def _fault(self, status: int | None, answer: bytes, samples: int) -> str | None:
        wanted = samples * _SAMPLE.itemsize
        tally = f"{len(answer) / _SAMPLE.itemsize:g} of {samples} samples"
        if len(answer) > wanted:
            return f"gave more than the {samples} samples that it was sent. " + (
                "That looks like text: write raw little-endian int16, and messages to stderr"
                if answer[:8].isascii() and answer[:8].replace(b"\n", b" ").decode().isprintable()
                else "Write one int16 for each, and nothing else on stdout"
            )
        if status and status < 0:
            return f"died ({signal.strsignal(-status)}) after {tally}"
        if status:
            return f"exited with status {status} after {tally}"
        if len(answer) == wanted:
            return None
        if status is None:
            return (
                f"hung after {tally}, and was stopped after {self.timeout_s:g} s of silence. "
                "It must answer by the end of its stdin; for a slow device, raise --timeout"
            )
        return f"ended after only {tally}. It must answer each, in a last short block too"


class _Exchange:
    """A thread for each pipe, so that no order of reading and writing can deadlock."""

    def __init__(self, process: "subprocess.Popen[bytes]", question: bytes) -> None:
        self.answer = bytearray()
        self.complaint = b""
        self._process, self._question = process, question
        self._active_s = time.monotonic()
        self._readers = [
            _serve(self._listen, process.stdout),
            _serve(self._overhear, process.stderr),
        ]
        _serve(self._ask, process.stdin)

    def wait(self, timeout_s: float) -> int | None:
        """The exit status, or None if it fell silent or said too much first."""
        while len(self.answer) <= len(self._question):
            with suppress(subprocess.TimeoutExpired):
                status = self._process.wait(_POLL_S)
                # A child of its own may still be answering.
                self._readers[0].join(_POLL_S)
                if status or not self._readers[0].is_alive():
                    return status
            answered = len(self.answer) == len(self._question)
            if time.monotonic() - self._active_s > (_LINGER_S if answered else timeout_s):
                break
        return None

    def stop(self) -> None:
        """End it and all that it started, so that nothing keeps a device's port."""
        with suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for reader in self._readers:
            reader.join(_LINGER_S)

    def _ask(self, stdin: IO[bytes]) -> None:
        for start in range(0, len(self._question), _PIECE_BYTES):
            stdin.write(self._question[start : start + _PIECE_BYTES])
            self._active_s = time.monotonic()

    def _listen(self, stdout: IO[bytes]) -> None:
        while piece := stdout.read(_PIECE_BYTES):
            if len(self.answer) <= len(self._question):
                self.answer += piece
                self._active_s = time.monotonic()

    def _overhear(self, stderr: IO[bytes]) -> None:
        while piece := stderr.read(_PIECE_BYTES):
            self.complaint = (self.complaint + piece)[-_QUOTED_BYTES:]


def _serve(work: Callable[[IO[bytes]], None], pipe: IO[bytes] | None) -> threading.Thread:
    def until_closed() -> None:
        assert pipe
        with suppress(OSError), pipe:
            work(pipe)

    thread = threading.Thread(target=until_closed, daemon=True)
    thread.start()
    return thread

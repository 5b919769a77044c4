"""Ways to get at a virtual board's flash and cable."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np

import centralpulse as cp
from centralpulse.board import Samples, StreamedBeat
from centralpulse.board.transports.ports import open_serial

# An edit for `provisioned`: the board's own sensor plays its clip twelve times too fast.
HURRIED = [("pulseboard/sensors/replay.py", "self._then_ms) * self", "self._then_ms) * 12 * self")]


def provisioned(folder, kind="sim", edits=()):
    """A new board's port, after each (file, old, new) edit has been made to its firmware."""
    port = f"{kind}:{folder}"
    open_serial(port).close()
    for name, old, new in edits:
        source = (folder / name).read_text()
        assert old in source
        (folder / name).write_text(source.replace(old, new))
    return port


def run_out(events):
    """Both waves, as two rows, and the beats."""
    events = list(events)
    blocks = [np.stack([e.peripheral, e.central]) for e in events if isinstance(e, Samples)]
    waves = np.concatenate(blocks or [np.empty((2, 0))], axis=1)
    return waves, [e.beat for e in events if isinstance(e, StreamedBeat)]


def write_csv(path, recording):
    header = f"time (s),ABP ({recording.unit})"
    times_s = np.arange(len(recording.samples)) / recording.rate_hz
    np.savetxt(path, np.c_[times_s, recording.samples], "%.7f", ",", header=header, comments="")
    return path


def tonometer(seconds, seed=0):
    """The example pulse as an uncalibrated sensor gives it."""
    return cp.Recording(cp.example_pulse(seconds, seed=seed).samples / 100 + 1, 128, unit="V")


def start_command(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "centralpulse", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def wait_until(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


class Cable:
    """A virtual board behind a loopback socket. The board runs on while the cable is out."""

    def __init__(self, port):
        self.plugged_in = True
        self._board = open_serial(port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._running = True
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
        self._listener.close()
        self._board.close()

    def _carry(self):
        host = None
        while self._running:
            time.sleep(0.002)
            with suppress(BlockingIOError):
                host = self._listener.accept()[0]
            sent = self._board.read(65536)
            if not host:
                continue
            try:
                if not self.plugged_in:
                    raise ConnectionError
                host.sendall(sent)
                with suppress(BlockingIOError):
                    self._board.write(host.recv(65536, socket.MSG_DONTWAIT))
            except ConnectionError:
                host.close()
                host = None
        if host:
            host.close()


def is_running(pid):
    """A process whose parent was killed may linger as a zombie, which is not running."""
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")

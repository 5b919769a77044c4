"""Which program a virtual board runs, and how its process is kept."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

import centralpulse as cp
from centralpulse.board.virtual import process, unix_port
from centralpulse.board.virtual.unix_port import micropython_command
from helpers.virtual_boards import start_command


def put_on_path(folder, script):
    folder.mkdir()
    (folder / "micropython").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "micropython").chmod(0o755)
    return folder


@pytest.fixture
def of_version(tmp_path, unix_port):
    """A folder whose `micropython` is a real one that claims a version."""
    # Out of sight in a second script, lest the first be taken for the extra's launcher.
    real = put_on_path(tmp_path / "real", f'exec {shlex.join(unix_port)} "$@"') / "micropython"

    def make(*version):
        claim = f"s/sys.implementation.version/{version}/"
        script = f'exec {real} -c "$(echo "$2" | {shutil.which("sed")} {shlex.quote(claim)})"'
        return put_on_path(tmp_path / str(version[1]), script)

    return make


def test_the_first_recent_micropython_on_the_path_is_preferred(of_version, tmp_path, monkeypatch):
    launcher = put_on_path(tmp_path / "venv", "echo True # from micropython_unix import main")
    broken = put_on_path(tmp_path / "broken", "exit 1")
    folders = [launcher, broken, of_version(1, 23, 0), of_version(1, 24, 0), of_version(1, 30, 0)]
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))
    assert micropython_command() == [str(tmp_path / "24" / "micropython")]


def test_with_none_the_extra_runs_the_firmware_and_resets(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert micropython_command()[0] == sys.executable
    with cp.connect(f"unix:{tmp_path}") as board:
        board.configure(sensor="none")
        board.reset()
        assert board.status()["sensor"]["name"] == "none"


def test_with_neither_the_one_that_is_too_old_is_named(of_version, monkeypatch):
    monkeypatch.setenv("PATH", str(of_version(1, 19, 1)))
    monkeypatch.setattr(unix_port, "find_spec", lambda name: None)
    with pytest.raises(cp.BoardError, match=r"1\.24 or later.*19/micropython is not.*emulators"):
        micropython_command()


def test_ctrl_c_to_the_whole_terminal_spares_the_board(tmp_path):
    with start_command("stream", "--port", f"unix:{tmp_path}", start_new_session=True) as command:
        assert "no sensor" in command.stderr.readline()
        os.killpg(command.pid, signal.SIGINT)
        err = command.communicate(timeout=60)[1]
    assert command.returncode == 0
    assert "Lost the board" not in err


def test_on_windows_the_board_gets_a_process_group_of_its_own(monkeypatch):
    """Windows ignores start_new_session, and delivers no Ctrl-C to a new group."""
    asked, start = {}, subprocess.Popen

    def record(command, **options):
        asked.update(options)
        return start(["true"])

    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", record)
    board = process.BoardProcess(process.Program(["node"]))
    board.stop()
    board.from_board.close()
    assert asked["creationflags"] == 0x200

"""`stream --lsl` and a real liblsl receiver, each in a process that speaks only to loopback."""

import json
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest

import centralpulse as cp
from helpers.virtual_boards import start_command

# No multicast or broadcast: queries go to 127.0.0.1, and to the two ports that the outlets hold.
CONFIGURATION = """
[ports]
IPv6 = disable
MulticastPort = {query_port}
BasePort = {first_port}
PortRange = 2
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
[log]
level = -2
"""
RECEIVER = """
import json, select, sys
import pylsl

def subscribe(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0])
    inlet.open_stream(30)
    return inlet

waves, markers = subscribe("centralpulse"), subscribe("centralpulse beats")
info = waves.info(30)
got = {"rate_hz": info.nominal_srate(), "labels": info.get_channel_labels(),
       "units": info.get_channel_units(), "waves": [], "markers": []}
while True:
    ending = select.select([sys.stdin], [], [], 0.02)[0]
    for name, inlet in (("markers", markers), ("waves", waves)):
        values, stamps = inlet.pull_chunk(max_samples=8192)
        got[name] += [[stamp, *row] for stamp, row in zip(stamps, values)]
        if name == "markers" and values and len(got[name]) >= 3:
            print("enough", file=sys.stderr, flush=True)
    if ending:
        break
print(json.dumps(got))
"""


def free_ports(count):
    while True:
        with socket.create_server(("127.0.0.1", 0)) as first:
            ports = range(first.getsockname()[1], first.getsockname()[1] + count)
        try:
            for port in ports:
                for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                    with socket.socket(type=kind) as trial:
                        trial.bind(("127.0.0.1", port))
        except (OSError, OverflowError):
            continue
        return ports


@pytest.mark.usefixtures("unix_port")
def test_a_receiver_gets_the_recording_to_its_end_on_an_even_clock(tmp_path, monkeypatch):
    query_port, first_port, _ = free_ports(3)
    configuration = CONFIGURATION.format(query_port=query_port, first_port=first_port)
    (tmp_path / "lsl.cfg").write_text(configuration)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    file, pipes = tmp_path / "a.csv", dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    arguments = ("--port", f"unix:{tmp_path}", "--lsl", "--seconds", 60, "-o", file)
    with start_command("stream", *arguments) as command:
        assert "no sensor" in command.stderr.readline()
        with subprocess.Popen([sys.executable, "-c", RECEIVER], text=True, **pipes) as receiver:
            for line in receiver.stderr:
                if line == "enough\n":
                    break
            command.send_signal(signal.SIGINT)
            printed = command.communicate(timeout=60)[0].splitlines()
            got = json.loads(receiver.communicate(timeout=60)[0])

    assert (got["rate_hz"], got["units"]) == (128, ["mmHg", "mmHg"])
    assert got["labels"] == ["peripheral", "central"]
    stamps_s, peripheral, _ = np.array(got["waves"]).T
    recorded = cp.read(file).samples
    np.testing.assert_allclose(peripheral, recorded[-len(peripheral) :], atol=0.001)
    np.testing.assert_allclose(np.diff(stamps_s) * 128, 1, atol=0.51)

    beats = [json.loads(marker) for _, marker in got["markers"]]
    assert beats == [json.loads(line) for line in printed[-len(beats) :]]
    start_s = stamps_s[-1] - (len(recorded) - 1) / 128
    assert got["markers"][-1][0] - start_s == pytest.approx(beats[-1]["onset_s"], abs=0.06)

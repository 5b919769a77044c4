"""Runs a build's front_end.cir in ngspice."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hardware.tables import HARDWARE
from pulsecore.limits import SAMPLE_LIMIT

FULL_SCALE_COUNTS = SAMPLE_LIMIT + 1


@dataclass
class FrontEnd:
    build: str
    scratch: Path

    def simulate(self, analysis, expression, capacitance=1, elements=(), **parameters):
        """The swept variable and `expression`, with every capacitor scaled by `capacitance`."""
        folder = HARDWARE / self.build
        netlist = (folder / "front_end.cir").read_text()
        netlist = re.sub(r"(?m)^(C\d+ \S+ \S+) (\S+)$", rf"\1 {{\2 * {capacitance}}}", netlist)
        lines = [netlist, *elements]
        lines += [f".param {name}={value}" for name, value in parameters.items()]
        result = self.scratch / "result.txt"
        result.unlink(missing_ok=True)
        lines += [
            ".control",
            analysis,
            f"wrdata {result.name} {expression}",
            "quit",
            ".endc",
            ".end",
        ]
        finished = subprocess.run(
            ["ngspice", "-b", "-n"],
            input="\n".join(lines).replace("../models.lib", f'"{HARDWARE / "models.lib"}"'),
            cwd=self.scratch,
            capture_output=True,
            text=True,
            timeout=60,
        )
        assert result.exists(), finished.stdout + finished.stderr
        return np.loadtxt(result, unpack=True)

    def counts_by_force(self, **parameters):
        """Every gram up to the sensor's rated 1500, and the counts that it gives."""
        force_g, reading = self.simulate("dc Vforce 0 1500 1", "V(reading)", **parameters)
        return force_g, reading * FULL_SCALE_COUNTS

    def gain_at(self, frequencies_hz, **parameters):
        """Relative to the gain at 0.1 Hz."""
        swept_hz, gain = self.simulate("ac dec 100 0.1 1Meg", "mag(V(reading))", **parameters)
        return np.interp(frequencies_hz, swept_hz, gain / gain[0])

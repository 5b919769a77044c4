"""How long the everyday commands take, as whole processes, beside bare Python.

python -m tools.benchmarks.commands
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rich.console import Console
from rich.table import Table

VISITS = [f"visit-{number}.csv" for number in range(20)]


def seconds(command: list[str], folder: str) -> float:
    started_s = time.monotonic()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.monotonic() - started_s


def main() -> None:
    program = str(Path(sys.executable).with_name("centralpulse"))
    analyze = [program, "analyze", "--cuff", "120/80"]
    jobs = {
        "python -c pass": ([sys.executable, "-c", "pass"], 15),
        "centralpulse --help": ([program, "--help"], 15),
        "python -c 'import scipy.signal'": ([sys.executable, "-c", "import scipy.signal"], 7),
        "centralpulse analyze, 20 s of CSV": ([*analyze, VISITS[0]], 15),
        "... 20 such files, --jobs 2": ([*analyze, *VISITS, "--jobs", "2"], 7),
        "centralpulse verify --port sim": ([program, "verify", "--port", "sim:board"], 3),
        "centralpulse demo": ([program, "demo"], 3),
    }
    table = Table("command", "runs", "median, s", "slowest, s")
    with tempfile.TemporaryDirectory() as folder:
        for seed, name in enumerate(VISITS):
            simulate = [program, "simulate", "-o", name, "--seconds", "20", "--seed", str(seed)]
            seconds(simulate, folder)
        for name, (command, runs) in jobs.items():
            seconds(command, folder)  # the first run fills caches
            times_s = [seconds(command, folder) for _ in range(runs)]
            table.add_row(
                name, str(runs), f"{statistics.median(times_s):.2f}", f"{max(times_s):.2f}"
            )
    Console(highlight=False).print(table)


if __name__ == "__main__":
    main()

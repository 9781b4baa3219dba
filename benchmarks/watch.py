"""Runs a solver, and notes when each of its solutions comes: `python -m benchmarks.watch COST COMMAND...`.

A line `o 7` is followed by `c found SECONDS 7`. A peer starts the clock anew with `c began`, once it has its input.
The solver is interrupted when it has reached the cost, since the rest of its time would change no figure.
"""

import signal
import subprocess
import sys
import time
from decimal import Decimal


def main(enough: str, *command: str) -> int:
    began, is_enough = time.monotonic(), False
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as solver:
        assert solver.stdout is not None
        for line in solver.stdout:
            sys.stdout.write(line)
            if line.startswith("c began"):
                began = time.monotonic()
            elif line.startswith("o "):
                print(f"c found {time.monotonic() - began:.3f} {line[2:].strip()}", flush=True)
                if Decimal(line[2:]) <= Decimal(enough) and not is_enough:
                    is_enough = True
                    solver.send_signal(signal.SIGINT)
    return 0 if is_enough else solver.returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

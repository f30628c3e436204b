import io
import os
import sys
from pathlib import Path

# Before numpy loads: idle BLAS threads would spin on the cores that timed runs need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main(name: str = "crowdflow-compare") -> None:
    from compare.cli import app
    from compare.interrupts import repeat_lost_interrupts

    repeat_lost_interrupts()
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # `module:Class` may lie there, as under python -m
    if isinstance(sys.stdout, io.TextIOWrapper):  # not every terminal has † or a name's accents
        sys.stdout.reconfigure(errors="replace")
    app(prog_name=name)


if __name__ == "__main__":
    main("python -m compare")

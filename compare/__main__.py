import io
import logging
import os
import sys

# Before numpy loads: idle BLAS threads would spin on the cores that timed runs need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

if __name__ == "__main__":
    from compare.cli import app

    if isinstance(sys.stdout, io.TextIOWrapper):  # not every terminal has † or a name's accents
        sys.stdout.reconfigure(errors="replace")
    logging.basicConfig()  # or importing PedPy turns on every library's chatter
    app(prog_name="python -m compare")

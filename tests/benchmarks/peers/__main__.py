"""`make peers`: ratios measured side by side in one run. Name parts to run only those."""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

if __name__ == "__main__":
    import importlib

    import numba
    from tabulate import tabulate

    from compare.measures.timing import keep_freed_memory
    from compare.provenance import machine

    keep_freed_memory()
    print("{cpu}, {cores} cores".format(**machine()))
    for part in sys.argv[1:] or [
        "pyclaw",
        "remap",
        "meshes",
        "shapes",
        "scaling",
        "buildings",
        "groups",
        "kernels",
    ]:
        numba.set_num_threads(1)
        rows = list(importlib.import_module(f"{__package__}.{part}").rows())
        print(f"\n{tabulate(rows, 'keys', 'pipe', disable_numparse=True)}", flush=True)

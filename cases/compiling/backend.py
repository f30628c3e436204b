"""Making machine code in a helper process, while numba translates the next kernel in this one.

llvmlite lets one thread at a time into LLVM, so a thread would not do. The helper runs this file.
"""

import contextlib
import pickle
import signal
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from llvmlite import binding as llvm

_LAST_ITEMS = "-prefer-predicate-over-epilogue"


def machine_code(bitcode: bytes, target: dict[str, Any]) -> bytes:
    """An object file. `target` holds the options of numba's own target machine."""
    module = llvm.parse_bitcode(bitcode)
    optimise(module, target)
    return bytes(_machine(target).emit_object(module))


def optimise(module: Any, target: dict[str, Any]) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    builder = llvm.create_pass_builder(_machine(target), tuning)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    # Or a loop over a table's rows would vectorise only for a table of one column.
    llvm.set_option("", "-enable-mem-access-versioning=false")
    # A pass vectorises only once its loop over a cell's sides is unrolled, however long they are.
    llvm.set_option("", "-unroll-threshold-aggressive=1200")
    # Runs are short. Where masks are cheap, their last few items make one more vector.
    if "+avx512vl" in target["features"]:
        llvm.set_option("", f"{_LAST_ITEMS}=predicate-else-scalar-epilogue")
    passes.run(module, builder)
    llvm.set_option("", f"{_LAST_ITEMS}=scalar-epilogue")


def _machine(target: dict[str, Any]) -> Any:
    if "+avx2" in target["features"]:  # plain loads fetch scattered values twice as fast
        target = target | {"features": f"{target['features']},+prefer-no-gather,+prefer-no-scatter"}
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(**target)


class Backend:
    """Works through its orders in turn."""

    def __init__(self, target: dict[str, Any]) -> None:
        self._target, self._queue = target, ThreadPoolExecutor(1)
        self._orders: dict[str, tuple[bytes, Future[bytes]]] = {}
        self._helper: Any = None

    def order(self, name: str, bitcode: bytes) -> None:
        self._orders[name] = bitcode, self._queue.submit(self._from_helper, bitcode)

    def collect(self) -> dict[str, bytes]:
        """All that was ordered. This process does what the helper has not begun, or has failed."""
        made = {}
        for name, (bitcode, promised) in reversed(self._orders.items()):
            ours = promised.cancel() or promised.exception()
            made[name] = machine_code(bitcode, self._target) if ours else promised.result()
        self._orders = {}
        if helper := self._helper:
            self._helper = None
            with contextlib.suppress(OSError):
                helper.communicate()
        return made

    def _from_helper(self, bitcode: bytes) -> bytes:
        self._helper = self._helper or subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        pickle.dump((bitcode, self._target), self._helper.stdin)
        self._helper.stdin.flush()
        return bytes(pickle.load(self._helper.stdout))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends when its orders do
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    with contextlib.suppress(EOFError):
        while True:
            pickle.dump(machine_code(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()

"""benders compile"""

import sys
import time

from benders.model.kind import kind_named
from benders.model.registry import KINDS


def compile_searches() -> None:
    """Compile the searches now. Otherwise the first runs that need them do so in the background."""
    from benders.framework.ready_made.loading import all_kernels

    waiting = [*(compiled for name in KINDS for compiled in kind_named(name).compiled()), *all_kernels()]
    if waiting := [compiled for compiled in waiting if compiled.load() is None]:
        print("Compiling; this takes about 20 seconds, once.", file=sys.stderr)
    while waiting := [compiled for compiled in waiting if compiled.load() is None]:
        time.sleep(0.1)
    print("The searches are compiled.")

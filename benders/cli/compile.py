"""benders compile"""

import sys

from benders.engine.compiled import compile_all
from benders.model.kind import kind_named
from benders.model.registry import KINDS
from benders.solving.options import available_cores


def compile_searches() -> None:
    """Compile the searches now. Otherwise the first runs that need them do so in the background."""
    from benders.framework.ready_made.loading import all_kernels

    entry_points = [*(compiled for name in KINDS for compiled in kind_named(name).compiled()), *all_kernels()]
    if not all(compiled.cached() for compiled in entry_points):
        print("Compiling; this takes under a minute, once.", file=sys.stderr)
        compile_all(entry_points, available_cores())
    print("The searches are compiled.")

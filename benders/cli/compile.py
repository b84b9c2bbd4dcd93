"""benders compile"""

import importlib
import sys
import time

from benders.model.kind import KINDS, kind_named


def compile_searches() -> None:
    """Compile the searches now. Otherwise the first runs that need them do so in the background."""
    entries = [entry.split(":") for name in KINDS for entry in kind_named(name).compiled]
    waiting = [getattr(importlib.import_module(module), name) for module, name in entries]
    if waiting := [compiled for compiled in waiting if compiled.load() is None]:
        print("Compiling; this takes about a minute, once.", file=sys.stderr)
    while waiting := [compiled for compiled in waiting if compiled.load() is None]:
        time.sleep(0.1)
    print("The searches are compiled.")

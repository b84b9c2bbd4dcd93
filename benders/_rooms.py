"""Four of our top-level packages have common names, which a user's own modules can hide."""

import importlib.util
import sys
from pathlib import Path

_ROOMS = ("instances", "cuts", "masters", "subproblems")


def check_rooms() -> None:
    """Fail plainly if one of our packages would not be the one imported. A mere data folder hides nothing."""
    home = Path(__file__).resolve().parent.parent
    for room in _ROOMS:
        if room in sys.modules:
            found = getattr(sys.modules[room], "__file__", None)
        else:
            spec = importlib.util.find_spec(room)
            found = spec.origin if spec else None
        if found and Path(found).resolve().parent != home / room:
            raise ImportError(f"{found} hides the package {room!r}, which is part of Benders. Rename it or move it.")

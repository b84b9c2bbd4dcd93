"""These methods by name. Nothing here loads a solver."""

from benders.model.kind import Strategy

_ENTRIES = "benders.prototypes.thesis.entries"

_TEST_RULES = {
    "slack": ("slack", 0),
    "lst": ("lst", 0),
    **{f"slack-lst{factor}": ("slack", factor) for factor in (1, 2, 3)},
    **{f"lst-slack{factor}": ("lst", factor) for factor in (1, 2, 3)},
    "backward": ("backward", 0),
}

STRATEGIES = {
    "milp": Strategy(f"{_ENTRIES}:milp", parts=("polish",)),
    "multi-pass": Strategy(f"{_ENTRIES}:multi_pass", parts=("polish",), role="heuristic"),
    **{
        name: Strategy(f"{_ENTRIES}:one_by_one", parts=("polish",), role="heuristic", arguments=(name, urgent))
        for name, urgent in (("fullest-first", False), ("urgent-first", True))
    },
    "set-covering": Strategy(f"{_ENTRIES}:set_covering", role="bound"),
    "energetic": Strategy(f"{_ENTRIES}:energetic", parts=("shift-terms",), role="bound"),
    "destructive": Strategy(f"{_ENTRIES}:destructive", role="bound"),
    **{
        (name := f"cp-{label}-{choice}"): Strategy(
            f"{_ENTRIES}:branching", parts=("cp", "polish"), arguments=(name, *rule, choice == "maxst")
        )
        for label, rule in _TEST_RULES.items()
        for choice in ("minid", "maxst")
    },
}

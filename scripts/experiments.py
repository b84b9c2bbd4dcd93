"""The experiments of Limtanyakul's thesis (2009) and two ablations, on synthetic imitations of its instances.

    python scripts/experiments.py NAME... [--out FOLDER] [--time-limit SECONDS] [--instances N] [--presets NAME...]

Each gets a folder with table.md and table.csv, and with the campaign's runs.csv, summary.md and report.html, which
has the plots. An experiment that is stopped goes on from its finished runs when it is started again.
"""

import argparse
import csv
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import benders

Row = dict[str, Any]

FLEETS = ("fleet41", "fleet100", "fleet231", "fleet487")
RULES = ("slack", "lst", *(f"{rule}{n}" for rule in ("slack-lst", "lst-slack") for n in (1, 2, 3)), "backward")
KEPT = ("allocation", "sequence", "demand")
ADDITIONS = ("initial-plan", "relaxed-master", "chain-rows", "clique-rows", "lateness-rows", "search", "repair")
PROVED = ("optimal", "infeasible")


def method(strategy: str, name: str = "", without: Sequence[str] = (), **options: Any) -> Row:
    return {"strategy": strategy, "name": name or strategy, "without": list(without), **options}


def hybrid(strategy: str, name: str = "", without: Sequence[str] = (), shrink: str = "none", **options: Any) -> Row:
    """A decomposition as the thesis has it: none of our additions, and by default no shrinking of conflicts."""
    return method(strategy, name, [*ADDITIONS, "small-pieces", "polish", *without], shrink=shrink, **options)


def grouped(runs: Sequence[Row], key: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for run in runs:
        groups.setdefault(run[key], []).append(run)
    return groups


def side_by_side(runs: Sequence[Row]) -> Iterator[tuple[str, dict[str, Row]]]:
    for instance, own in grouped(runs, "instance").items():
        yield instance, {run["strategy"]: run for run in own}


def mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def cuts(run: Row) -> Row:
    return {key.replace("_", ": "): count for key, count in run.items() if key.startswith("cuts_")}


def lower_bounds(runs: Sequence[Row]) -> list[Row]:
    return [{key: run[key] for key in ("instance", "strategy", "bound", "seconds")} for run in runs]


def plans_by_cp(runs: Sequence[Row]) -> list[Row]:
    keys = ("instance", "strategy", "status", "objective", "bound", "best_plan_seconds", "seconds")
    return [{key.replace("_", " "): run[key] for key in keys} for run in runs]


def plans_and_bounds(runs: Sequence[Row]) -> list[Row]:
    rows = []
    for instance, by in side_by_side(runs):
        plan, bounds = by["plan"]["objective"], {name: by[name]["bound"] for name in ("destructive", "energetic")}
        gap = None if plan is None else plan - max(bound or 0 for bound in bounds.values())
        rows.append({"instance": instance, "plan": plan, **bounds, "gap": gap})
    return rows


def decompositions(runs: Sequence[Row]) -> list[Row]:
    return [
        {
            "strategy": run["strategy"],
            "instance": run["instance"],
            "plan": run["objective"] if run["objective"] is not None else "none",
            "bound": run["bound"],
            "iterations": run["iterations"],
            "first plan s": run["first_plan_seconds"],
            "first master": run["first_master"],
            "last master": run["last_master"],
            "master s": run.get("master_seconds"),
            "slave infeasible": run.get("slave_failures", 0),
            "undecided": run.get("undecided", 0),
            "slave s": run.get("slave_seconds", 0),
            "per-variant infeasible": run.get("per-variant_failures", 0),
            "per-variant s": run.get("per-variant_seconds", 0),
            "total s": run["seconds"],
        }
        for own in grouped(runs, "strategy").values()
        for run in own
    ]


def branching_schemes(runs: Sequence[Row]) -> list[Row]:
    cases = dict(side_by_side(runs))
    rows = []
    for strategy, own in grouped(runs, "strategy").items():
        solved = [run for run in own if run["objective"] is not None]
        rivals = [cases[run["instance"]] for run in solved]
        best = [min(rival["objective"] for rival in by.values() if rival["objective"] is not None) for by in rivals]
        heuristic = [by["multi-pass"]["objective"] or math.inf for by in rivals]
        plans = [run["objective"] for run in solved]
        rows.append(
            {
                "strategy": strategy,
                "seconds to best": mean([run["best_plan_seconds"] for run in solved]),
                "solved": len(solved),
                "better than multi-pass": sum(a < b for a, b in zip(plans, heuristic, strict=True)),
                "best": sum(a == b for a, b in zip(plans, best, strict=True)),
                "mean % above best": mean([100 * (a / b - 1) for a, b in zip(plans, best, strict=True)]),
            }
        )
    return rows


def small_instances(runs: Sequence[Row]) -> list[Row]:
    keys = ("master_seconds", "per-variant_seconds", "slave_seconds", "iterations", "per-variant_failures")
    rows = [
        {
            "instance": instance,
            "optimum": next((run["objective"] for run in by.values() if run["status"] == "optimal"), None),
            "proved by": sum(run["status"] in PROVED for run in by.values()),
            **{f"{name} s": run["seconds"] for name, run in by.items()},
            **{key.replace("_", " "): by["fixed-demand"].get(key, 0) for key in (*keys, "slave_failures")},
        }
        for instance, by in side_by_side(runs)
    ]
    return [*rows, {"instance": "mean", **{key: mean([row[key] for row in rows]) for key in list(rows[0])[1:]}}]


def ablation(runs: Sequence[Row]) -> list[Row]:
    """Means over the instances, in which a run that proves nothing counts with all of its time."""
    keys = ("seconds", "iterations", "infeasible", "undecided", "master_seconds", "subproblem_seconds")
    families = dict.fromkeys(family for run in runs for family in cuts(run))
    return [
        {
            "strategy": strategy,
            "proved": f"{sum(run['status'] in PROVED for run in own)} of {len(own)}",
            **{key.replace("_", " "): mean([run.get(key, 0) for run in own]) for key in keys},
            **{family: mean([cuts(run).get(family, 0) for run in own]) for family in families},
        }
        for strategy, own in grouped(runs, "strategy").items()
    ]


@dataclass(frozen=True)
class Experiment:
    """`instances` is how many of each preset are generated, with the seeds from 1 on. With `capped`, they offer a
    third as many slots as they have tests, as in the thesis, but at least ten."""

    title: str
    table: Callable[[Sequence[Row]], list[Row]]
    methods: Sequence[Row]
    presets: Sequence[str] = FLEETS
    instances: int = 1
    time_limit: float = 30
    capped: bool = False


EXPERIMENTS = {
    "4.2": Experiment(
        "Lower bounds by MILP",
        lower_bounds,
        [method("set-covering"), method("energetic", "energetic, no shifts", ["shift-terms"]), method("energetic")],
    ),
    "5.1": Experiment(
        "The fleet by constraint programming",
        plans_by_cp,
        [method(name, without=["polish"]) for name in ("cp", "cp-lst-minid", "cp-slack-minid")],
    ),
    "5.3": Experiment(
        "The plan of Slack/MinId against the bounds",
        plans_and_bounds,
        [method("cp-slack-minid", "plan", ["cp", "polish"]), method("destructive"), method("energetic")],
    ),
    "6.1": Experiment(
        "The decompositions",
        decompositions,
        [
            hybrid("fixed-allocation", "thesis: no shifts", ["shift-terms"]),
            *(hybrid(f"fixed-{kept}", f"thesis: fixed-{kept}") for kept in KEPT),
            *(method(f"fixed-{kept}", f"ours: fixed-{kept}", ["polish"]) for kept in KEPT),
            *(
                method("fixed-sequence", f"ours without {' and '.join(parts)}", ["polish", *parts])
                for parts in (
                    ["initial-plan"],
                    ["relaxed-master"],
                    ["chain-rows"],
                    ["clique-rows"],
                    # These two act on candidates, and with a good initial plan there are seldom any.
                    ["initial-plan", "search"],
                    ["initial-plan", "repair"],
                )
            ),
        ],
        time_limit=100,
        capped=True,
    ),
    "7.2": Experiment(
        "The branching schemes",
        branching_schemes,
        [
            *(method(f"cp-{rule}-{host}", without=["cp", "polish"]) for rule in RULES for host in ("minid", "maxst")),
            method("multi-pass", without=["polish"]),
        ],
        presets=["destructive600"],
        instances=5,
    ),
    "A.5": Experiment(
        "Small destructive programmes",
        small_instances,
        [*(method(name, without=["polish"]) for name in ("cp-slack-minid", "cp-lst-minid")), hybrid("fixed-demand")],
        presets=["destructive20"],
        instances=100,
    ),
    "cuts": Experiment(
        "Cut families",
        ablation,
        [
            hybrid(f"fixed-{kept}", f"fixed-{kept}: {' + '.join(families)}", shrink="quickxplain", cuts=families)
            for kept in ("allocation", "demand")
            for families in (
                ["nogood"],
                ["nogood", "per-variant"],
                ["nogood", "availability-monotone"],
                ["nogood", "per-variant", "availability-monotone"],
            )
        ],
        presets=["destructive20"],
        instances=20,
    ),
    "shrinking": Experiment(
        "Conflict shrinking",
        ablation,
        [
            hybrid(f"fixed-{kept}", f"fixed-{kept}: {shrink}", shrink=shrink)
            for kept in ("allocation", "demand")
            for shrink in ("none", "deletion", "quickxplain")
        ],
        presets=["destructive20"],
        instances=20,
    ),
}


def save(table: Sequence[Row], folder: Path) -> str:
    """Write table.csv and table.md, and return the Markdown."""

    def text(value: object) -> str:
        return "" if value is None else f"{round(value, 2):g}" if isinstance(value, float) else str(value)

    header, body = list(table[0]), [[text(value) for value in row.values()] for row in table]
    with (folder / "table.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *body])
    markdown = "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *body))
    (folder / "table.md").write_text(markdown, encoding="utf-8")
    return markdown


def instance_files(experiment: Experiment, chosen: argparse.Namespace, folder: Path) -> Iterator[Row]:
    for preset in chosen.presets or experiment.presets:
        for seed in range(1, 1 + (experiment.instances if chosen.instances is None else chosen.instances)):
            instance = benders.prototypes.generate(preset, seed=seed, tests=chosen.tests)
            if experiment.capped:
                slots = max(10, math.ceil(len(instance.tests) / 3))
                instance = instance.replace(build=instance.build.replace(max_prototypes=slots))
            benders.write(instance, file := folder / f"{preset}-{seed}.json")
            yield {"file": str(file), "name": file.stem}


def conduct(name: str, chosen: argparse.Namespace) -> bool:
    """Run one experiment and print its table; true if every run finished."""
    experiment = EXPERIMENTS[name]
    folder = chosen.out / name
    folder.mkdir(parents=True, exist_ok=True)
    campaign = {
        "name": f"{name}: {experiment.title}, on synthetic instances",
        "instances": list(instance_files(experiment, chosen, folder)),
        "strategies": experiment.methods,
        "time_limit": experiment.time_limit if chosen.time_limit is None else chosen.time_limit,
    }
    trials = benders.batch(campaign, folder, processes=chosen.processes, scheduler=chosen.scheduler, progress=True)
    rows = [trial.row() for trial in trials]
    print(f"## {campaign['name']}\n\n{save(experiment.table(rows), folder)}")
    failed = [trial for trial in trials if trial.outcome != "finished"]
    for trial in failed:
        print(f"{trial.instance}, {trial.strategy}: {trial.outcome}: {trial.message}", file=sys.stderr)
    return not failed


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="+", choices=[*EXPERIMENTS, "all"], help="the thesis's table, or an ablation")
    parser.add_argument("--out", type=Path, default=Path("experiments"), metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each run")
    parser.add_argument("--instances", type=int, metavar="N", help="of each preset")
    parser.add_argument("--presets", nargs="+", choices=benders.prototypes.PRESETS, metavar="NAME")
    parser.add_argument("--tests", type=int, metavar="N", help="in place of each preset's own number")
    parser.add_argument("--processes", type=int, metavar="N", help="default: one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    chosen = parser.parse_args(arguments)
    try:
        finished = [conduct(name, chosen) for name in (EXPERIMENTS if "all" in chosen.names else chosen.names)]
    except (benders.InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from the finished runs.", file=sys.stderr)
        return 130
    return int(not all(finished))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

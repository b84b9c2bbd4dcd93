"""Measure strategies of any kind on files, folders and suites, and print a Markdown table.

    scripts/benchmark SOURCE... [options] [-- more options for benders solve]

The runs are a campaign. With --whole-process, or with options after --, each run is one `benders solve` instead, and
its start-up time and peak memory are measured too.

The sources weekly-updates and planted-conflicts stand alone. They time replan and explain, and take only --seed.

Every plan is verified. An expected.csv beside an instance, with the columns file, lower and upper, gives the range of
its optimum. The exit code is 1 if a result is wrong, a run crashes, or a method measures nothing.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import benders
from benchmarking import report
from benchmarking.cases import SUITES, Case, find_cases
from benchmarking.questions import QUESTIONS
from benchmarking.runs import Measurement, Method, run_campaign, run_process, run_pyjobshop, with_certificate


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="+", help=f"files, folders, or the suites {', '.join([*SUITES, *QUESTIONS])}")
    parser.add_argument("--match", default="*", help="only the instances whose names match, such as 'fleet487*'")
    parser.add_argument("--every", type=int, default=1, help="only every n-th instance of each source")
    parser.add_argument("--strategy", action="append", help="may be repeated; the default is auto")
    parser.add_argument("--baseline", default="none", help="a strategy to run beside them, such as cp")
    parser.add_argument("--without", action="append", default=[], help="also run with this part switched off")
    parser.add_argument("--peer", action="store_true", help="also run PyJobShop, which you must install")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=1, help="how many runs of the campaign go at once")
    parser.add_argument("--whole-process", action="store_true")
    parser.add_argument("--certify", action="store_true", help="also find and check a certificate of each bound")
    parser.add_argument("--out", type=Path, help="keep the campaign here, to resume it or to read its report")
    return parser


def _methods(chosen: argparse.Namespace) -> list[Method]:
    strategies = chosen.strategy or ["auto"]
    methods: list[Method] = [{"name": name, "strategy": name} for name in strategies]
    for name in strategies:
        methods += [{"name": f"{name} without {part}", "strategy": name, "without": [part]} for part in chosen.without]
    if chosen.baseline not in ("none", *strategies):
        methods.append({"name": chosen.baseline, "strategy": chosen.baseline})
    return [{**method, "time_limit": chosen.time_limit, "workers": chosen.workers} for method in methods]


def _measure(cases: Sequence[Case], chosen: argparse.Namespace, options: Sequence[str]) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as scratch:
        if chosen.whole_process or options:
            for case in cases:
                for method in _methods(chosen):
                    own_options = () if method["name"] == chosen.baseline else options
                    yield run_process(case, method, chosen.seed, own_options, Path(scratch))
        else:
            yield from run_campaign(cases, _methods(chosen), chosen.seed, chosen.processes, chosen.out or Path(scratch))
    for case in cases if chosen.peer else ():
        yield run_pyjobshop(case, chosen.time_limit, chosen.workers)


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code."""
    split = arguments.index("--") if "--" in arguments else len(arguments)
    chosen = _parser().parse_args(arguments[:split])
    if len(chosen.sources) == 1 and chosen.sources[0] in QUESTIONS:
        return int(not QUESTIONS[chosen.sources[0]](chosen.seed))
    runs = []
    try:
        cases = [
            case for source in chosen.sources for case in find_cases(source, chosen.match)[:: max(chosen.every, 1)]
        ]
        print(report.table_header(chosen.certify), flush=True)
        for run in _measure(cases, chosen, arguments[split + 1 :]):
            runs.append(with_certificate(run) if chosen.certify else run)
            print(report.table_row(runs[-1]), flush=True)
    except benders.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    print("", *report.summaries(runs), sep="\n")
    failures = list(report.failures(runs))
    for failure in failures:
        print(f"FAULT: {failure}", file=sys.stderr)
    return int(bool(failures))

"""Three ways to measure a method on the cases: as a campaign, as whole processes, and with PyJobShop."""

import importlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import benders
from benchmarking.cases import Case

Method = Mapping[str, Any]
"""An entry of a campaign's `strategies`: its `name`, its `strategy`, and options of `benders.solve`."""

_PYJOBSHOP_FORMATS = {".sm": "psplib", ".mm": "psplib", ".rcp": "patterson", ".sch": "rcpsp_max", ".fjs": "fjsplib"}


@dataclass(frozen=True)
class Measurement:
    """One run. The objective is infinite without a plan, and the bound with a proof that there is none."""

    case: Case
    method: str
    status: str
    objective: float = math.inf
    bound: float = -math.inf
    seconds: float | None = None
    first_plan_seconds: float | None = None
    megabytes: float | None = None
    message: str = ""
    faults: tuple[str, ...] = ()
    result: benders.Result | None = None
    certified: float | None = None
    certifying_seconds: float | None = None
    checking_seconds: float | None = None


def run_campaign(
    cases: Sequence[Case], methods: Sequence[Method], seed: int, processes: int, folder: Path
) -> Iterator[Measurement]:
    """Seconds are those of the solve, in a worker process that has loaded the solvers already."""
    by_name = {f"{number} {case.name}": case for number, case in enumerate(cases, 1)}
    instances = [{"name": name, "instance": case.instance} for name, case in by_name.items()]
    campaign = {"name": "Benchmark", "instances": instances, "strategies": methods, "seeds": [seed]}
    for trial in benders.batch(campaign, folder, processes=processes, progress=sys.stderr.isatty()):
        case = by_name[trial.instance]
        if trial.result is None:
            yield Measurement(case, trial.strategy, trial.outcome, message=trial.message)
        else:
            yield replace(_measurement(case, trial.strategy, trial.result), message=trial.message)


def run_process(case: Case, method: Method, seed: int, options: Sequence[str], folder: Path) -> Measurement:
    """Seconds and peak memory are those of one `benders solve`, from the start of Python to its exit."""
    file = folder / "instance.json"
    benders.write(case.instance, file)
    command = [sys.executable, "-m", "benders", "solve", str(file), "--json", "--quiet", "--seed", str(seed)]
    for key in ("strategy", "time_limit", "workers"):
        command += [f"--{key.replace('_', '-')}", str(method[key])]
    command += [word for part in method.get("without", ()) for word in ("--without", part)]
    with tempfile.TemporaryFile() as output:
        began = time.monotonic()
        process = subprocess.Popen([*command, *options], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.monotonic() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if not text:
        outcome = "refused" if process.returncode == 2 else "crashed"
        return Measurement(case, method["name"], outcome, message=f"exit code {process.returncode}")
    measured = _measurement(case, method["name"], benders.Result.from_dict(json.loads(text), case.instance))
    return replace(
        measured, seconds=seconds, megabytes=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    )


def run_pyjobshop(case: Case, time_limit: float, workers: int) -> Measurement:
    """PyJobShop with its own reader and its default solver. It is no dependency of Benders, so install it yourself."""
    if case.file is None or case.file.suffix not in _PYJOBSHOP_FORMATS:
        return Measurement(case, "pyjobshop", "refused", message="it does not read this format")
    pyjobshop = importlib.import_module("pyjobshop")
    data = pyjobshop.read(case.file, _PYJOBSHOP_FORMATS[case.file.suffix])
    began = time.monotonic()
    result = pyjobshop.solve(data, time_limit=time_limit, num_workers=workers, display=False)
    status = {"Time-limit": "unknown"}.get(result.status.value, result.status.value.lower())
    bound = math.inf if status == "infeasible" else result.lower_bound
    return Measurement(case, "pyjobshop", status, result.objective, bound, time.monotonic() - began)


def with_certificate(run: Measurement) -> Measurement:
    """Look for a certificate for as long as `benders solve` would, and then check it afresh."""
    if run.result is None:
        return run
    began = time.monotonic()
    found = benders.certify(run.case.instance, run.result)
    between = time.monotonic()
    checked = benders.check_certificate(run.case.instance, found.certificate)
    bound = math.inf if checked.infeasible else checked.bound or 0
    return replace(
        run,
        certified=bound,
        certifying_seconds=between - began,
        checking_seconds=time.monotonic() - between,
        faults=(*run.faults, *checked.faults, *run.case.contradictions(math.inf, bound)),
    )


def _measurement(case: Case, method: str, result: benders.Result) -> Measurement:
    objective = math.inf if result.objective is None else result.objective
    bound = math.inf if result.status == "infeasible" else -math.inf if result.bound is None else result.bound
    faults = [] if result.plan is None else benders.verify(case.instance, result)
    first = next((event.seconds for event in result.trace if event.event == "plan"), None)
    problems = (*map(str, faults), *case.contradictions(objective, bound))
    return Measurement(
        case, method, result.status, objective, bound, result.seconds, first, faults=problems, result=result
    )

"""Checks that are too slow, or too dependent on timing, for the tests. They need Linux or macOS.

    python scripts/stress.py kills|signals|limits|memory|repeats

Each prints what it measured, and the exit code is 1 if a promise of docs/limits.md is broken.
"""

import argparse
import itertools
import json
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import benders

MEMORY_CAP = 4 * 2**30
Findings = Iterator[tuple[bool, str]]


def hard_instances(folder: Path) -> dict[str, Path]:
    """One of each kind that takes more than a few seconds to prove."""
    instances = {
        "prototypes": benders.prototypes.generate("destructive600", seed=1),
        "project": benders.project.generate(120, seed=1),
        "pipeline": benders.pipeline.generate(30, seed=1),
    }
    return {kind: saved(folder / f"{kind}.json", instance.to_dict()) for kind, instance in instances.items()}


def saved(path: Path, data: object) -> Path:
    path.write_text(json.dumps(data))
    return path


def start(file: Path, *options: object, capped: bool = False, **environment: str) -> "subprocess.Popen[bytes]":
    def prepare() -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if capped:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    return subprocess.Popen(
        [sys.executable, "-m", "benders", "solve", str(file), "--json", "--quiet", *map(str, options)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, **environment},
        preexec_fn=prepare,
        start_new_session=True,
    )


def wait_for(process: "subprocess.Popen[bytes]", file: Path, words: str) -> None:
    while process.poll() is None and not (file.exists() and words in file.read_text()):
        time.sleep(0.01)


def kills(folder: Path) -> Findings:
    """SIGKILL at 20 random moments. A run with no time of its own must then give all that the checkpoint holds.

    Each run resumes the one before. A sampled result is judged afresh, so its plan is compared by the run's estimate.
    """
    cutting = {
        "fixed-allocation": benders.prototypes.generate("destructive20", seed=2, tests=30),
        "benders": benders.project.generate(40, features=["modes"], seed=1),
    }
    cases = [(file, "auto") for file in hard_instances(folder).values()]
    cases += [(saved(folder / f"{name}.json", instance.to_dict()), name) for name, instance in cutting.items()]
    cases += [(saved(folder / "arcs.json", benders.pipeline.generate(9, 1, resources=1).to_dict()), "benders")]
    rng, trace, killed = random.Random(0), folder / "trace.jsonl", 0
    for file, strategy in itertools.cycle(cases):
        checkpoint, instance = file.with_suffix(".checkpoint"), benders.read(file)
        trace.unlink(missing_ok=True)
        process = start(file, "--strategy", strategy, "--checkpoint", checkpoint, "--trace", trace)
        wait_for(process, trace, "event")
        time.sleep(delay := rng.uniform(0, 2 if strategy == "auto" else 6))
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        if process.returncode == 0:
            checkpoint.unlink()
            continue
        last = json.loads(checkpoint.read_text() if checkpoint.exists() else '{"objective": null, "bound": 0}')
        result = benders.solve(instance, strategy, time_limit=1e-6, checkpoint=checkpoint)
        end = result.trace[-1]
        kept = process.returncode == -signal.SIGKILL and end.bound is not None and end.bound >= last["bound"]
        if last["objective"] is not None:
            kept &= not benders.verify(instance, result) and (end.objective or 0) <= last["objective"]
        cuts, took = sum(map(len, last.get("cuts", {}).values())), "Cuts taken" in trace.read_text()
        before = f"plan {last['objective']}, bound {last['bound']}, {cuts} cuts{' (resumed with cuts)' * took}"
        yield kept, f"{instance.kind} {strategy}, killed at {delay:.2f} s: {before}; then {end.objective}, {end.bound}"
        if (killed := killed + 1) == 20:
            return


def signals(folder: Path) -> Findings:
    rng, trace = random.Random(0), folder / "trace.jsonl"
    for kind, file in hard_instances(folder).items():
        for sent, cache in [(signal.SIGINT, {}), (signal.SIGTERM, {"NUMBA_CACHE_DIR": str(folder / "cold")})]:
            trace.unlink(missing_ok=True)
            process = start(file, "--trace", trace, capped=False, **cache)
            wait_for(process, trace, '"plan"')
            time.sleep(rng.uniform(1, 4))
            began = time.monotonic()
            process.send_signal(sent)
            result, seconds = json.loads(process.communicate()[0]), time.monotonic() - began
            try:
                os.killpg(process.pid, signal.SIGKILL)
                alone = False
            except ProcessLookupError:
                alone = True
            sound = result.get("interrupted", False) and not benders.verify(benders.read(file), result)
            yield sound and alone and seconds <= 2, f"{kind} {sent.name}: {seconds:.2f} s, none left behind: {alone}"


def _large_programme() -> Any:
    """20,000 tests on 500 variants, in a workshop that builds all prototypes at once."""
    data = benders.prototypes.generate("fleet5000", seed=1, tests=20_000).to_dict()
    kept = [{"id": variant["id"]} for variant in data["variants"][:500]]
    stand_in = {variant["id"]: kept[at % len(kept)]["id"] for at, variant in enumerate(data["variants"])}
    for test in data["tests"]:
        test["variants"] = sorted({stand_in[name] for name in test["variants"]})
    return benders.from_dict(data | {"variants": kept, "build": {}})


def largest_instances(folder: Path) -> dict[str, Path]:
    instances = {
        "prototypes": _large_programme(),
        "project": benders.project.generate(10_000, seed=1),
        "pipeline": benders.pipeline.generate(2000, seed=1),
    }
    return {f"largest {kind}": saved(folder / f"{kind}-large.json", i.to_dict()) for kind, i in instances.items()}


def limits(folder: Path) -> Findings:
    """The library call within 10% plus 2 s. The command also has to start, to read and to print."""
    for name, file in (hard_instances(folder) | largest_instances(folder)).items():
        began = time.monotonic()
        result = json.loads(start(file, "--time-limit", 3).communicate()[0])
        whole = time.monotonic() - began
        yield result["seconds"] <= 5.3, f"{name}, limit 3 s: {result['seconds']} s, the whole command {whole:.1f} s"


def _oversized(folder: Path) -> Iterator[Path]:
    def programme(tests: str) -> str:
        return f'{{"kind": "prototypes", "variants": [{{"id": "V"}}], "tests": [{tests}]}}'

    entries = ",".join(f'{{"id": {number}, "duration": 1}}' for number in range(900_000))
    texts = {
        "values.json": "[" + "[]," * 20_000_000,
        "nested.json": "[" * 1_000_000,
        "mistakes.json": programme("").replace('"tests"', f'"precedences": [{"0," * 4_900_000}0], "tests"'),
        "tests.json": programme(entries),
        "activities.json": f'{{"kind": "project", "activities": [{entries}]}}',
        "pipeline.json": f'{{"kind": "pipeline", "products": [], "tests": [{entries}]}}',
        "cells.csv": "id,duration\n" + "a,1\n" * 15_000_000,
        "numbers.rcp": "1 " * 30_000_000,
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
        yield folder / name
    with (
        zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as part,
    ):
        for _ in range(2048):
            part.write(bytes(2**20))
    yield folder / "bomb.xlsx"
    yield Path("/dev/zero")


def memory(folder: Path) -> Findings:
    """Under the cap, what is beyond the limits is refused and the largest instances get a plan."""
    for file in _oversized(folder):
        began, process = time.monotonic(), start(file, capped=True)
        words = process.communicate()[1].decode().replace(str(folder), "").splitlines()[0]
        yield process.returncode == 2, f"{time.monotonic() - began:.1f} s: {words}"
    for name, file in largest_instances(folder).items():
        process = start(file, "--time-limit", 60 if "prototypes" in name else 25, "--workers", 2, capped=True)
        printed, errors = process.communicate()
        result = json.loads(printed or "{}")
        figures = f"plan {result.get('objective')}, bound {result.get('bound')} {errors.decode()[-300:]}"
        yield process.returncode == 0 and not errors, f"{name}: {figures}"


def repeats(folder: Path) -> Findings:
    """Two processes that compete for the machine, with different orders in their sets of strings."""
    for kind, file in hard_instances(folder).items():
        processes = [start(file, "--work-limit", 4, capped=False, PYTHONHASHSEED=seed) for seed in "12"]
        outputs = [process.communicate() for process in processes]
        if not outputs[0][0]:
            yield False, f"{kind}: {outputs[0][1].decode().strip()}"
            continue
        results: list[dict[str, Any]] = [json.loads(printed) for printed, _ in outputs]
        seconds = [result.pop("seconds") for result in results]
        for result in results:
            result["history"] = [event | {"seconds": 0} for event in result["history"]]
        yield results[0] == results[1], f"{kind}: {len(results[0]['history'])} events, 4 units in {seconds} s"


def main() -> None:
    checks: dict[str, Callable[[Path], Findings]] = {c.__name__: c for c in (kills, signals, limits, memory, repeats)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("check", choices=checks)
    check, broken = checks[parser.parse_args().check], False
    with tempfile.TemporaryDirectory() as folder:
        for kept, words in check(Path(folder)):
            print("ok    " if kept else "BROKEN", words, flush=True)
            broken |= not kept
    sys.exit(broken)


if __name__ == "__main__":
    main()

"""Write synthetic flexible job shops as .fjs files, to measure Benders beside PyJobShop.

    python scripts/flexible_shops.py FOLDER
    python scripts/benchmark FOLDER --peer --time-limit 10

Each operation can run on one to three machines, drawn at random, and takes from 1 to 20 on each.
"""

import argparse
import random
from pathlib import Path

SIZES = ((15, 10, 8), (20, 12, 10), (30, 15, 12), (50, 20, 15))
"""The numbers of jobs, of operations in a job, and of machines."""


def shop_text(jobs: int, operations: int, machines: int, seed: int) -> str:
    """One shop in Brandimarte's format."""
    rng = random.Random(seed)
    lines = [f"{jobs} {machines} 2"]
    for _ in range(jobs):
        numbers = [operations]
        for _ in range(operations):
            choices = rng.sample(range(1, machines + 1), rng.randint(1, 3))
            numbers += [len(choices), *(value for machine in choices for value in (machine, rng.randint(1, 20)))]
        lines.append(" ".join(map(str, numbers)))
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    chosen = parser.parse_args()
    chosen.folder.mkdir(parents=True, exist_ok=True)
    for jobs, operations, machines in SIZES:
        file = chosen.folder / f"synthetic-{jobs}x{operations}x{machines}.fjs"
        file.write_text(shop_text(jobs, operations, machines, chosen.seed))


if __name__ == "__main__":
    main()

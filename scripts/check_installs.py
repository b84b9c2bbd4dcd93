"""Check that each way of installing Benders gives the one name `benders`, and that it solves.

    python scripts/check_installs.py

The ways are a wheel, an sdist, a local git URL and the editable installation of the set-up script, each from a clone
with links and from one without. A user's program is then run beside its own `cuts.py`, `subproblems.py`, `masters.py`
and `instances/loader.py`. What is committed is checked, and the solvers are borrowed from the current environment.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

USERS_FILES = ("cuts.py", "subproblems.py", "masters.py", "instances/loader.py")
USERS_PROGRAM = """
import sys

import cuts, masters, subproblems
from instances import loader

import benders

assert all(module.OWNER == "the user" for module in (cuts, masters, subproblems, loader))
assert benders.__file__.startswith(sys.argv[1]), benders.__file__
result = benders.solve(benders.prototypes.generate("fleet41"), "fixed-demand")
assert result.status == "optimal", result.status
benders.write_report(result.instance, result, "plan.html")
assert benders.example("van").tests

from benders.serve import routes, views

assert "/static/main.js" in views.shell({}) and {"main.js", "frame.css", "report.js"} <= routes.STATIC.keys()
"""


def run(*command: str | Path, folder: Path) -> None:
    """Run a command, and end with its output if it fails."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")


def check(requirement: list[str], folder: Path) -> None:
    """Install the requirement in an empty environment, and run the user's program there."""
    home = Path(tempfile.mkdtemp(dir=folder))
    venv.create(home / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(home / "env")})
    python = Path(paths["scripts"], "python")
    # A folder named in a .pth file comes last, and its own .pth files are not read.
    Path(paths["purelib"], "solvers.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-build-isolation", "--no-compile", "--ignore-installed")
    run(python, "-m", "pip", "install", *options, *requirement, folder=home)
    for name in USERS_FILES:
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_text("OWNER = 'the user'\n")
    (home / "program.py").write_text(USERS_PROGRAM)
    run(python, "program.py", folder, folder=home)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        for links in ("true", "false"):
            clone, built = folder / f"clone-{links}", folder / f"built-{links}"
            run("git", "clone", "--config", f"core.symlinks={links}", ROOT, clone, folder=folder)
            run(sys.executable, "-m", "hatchling", "build", "--directory", built, folder=clone)
            ways = {
                "wheel": [str(next(built.glob("*.whl")))],
                "sdist": [str(next(built.glob("*.tar.gz")))],
                "git URL": [f"git+{clone.as_uri()}"],
                "editable": ["--editable", str(clone)],
            }
            for way, requirement in ways.items():
                check(requirement, folder)
                print(f"core.symlinks={links}, {way}: works", flush=True)


if __name__ == "__main__":
    main()

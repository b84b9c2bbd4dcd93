"""Set Benders up in .venv and run it. Needs nothing but Python 3.11 or later.

python3 scripts/bootstrap.py example        solve a bundled example
python3 scripts/bootstrap.py test [ARGS]    run the tests; ARGS go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install the checkout, unless that was done since pyproject.toml last changed."""
    stamp = ENVIRONMENT / f"installed{extras}"
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == state:
        return
    print("Installing Benders and its solvers in .venv; this takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    if python("-m", "pip", "install", "--quiet", "--editable", f".{extras}"):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(state)


def python(*arguments: str) -> int:
    return subprocess.run([PYTHON, *arguments], cwd=ROOT, check=False).returncode


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Benders needs Python 3.11 or later.")
    if arguments[:1] == ["example"]:
        install("")
        return python("-m", "benders", "solve", "instances/examples/small-fleet.json", *arguments[1:])
    if arguments[:1] == ["test"]:
        install("[dev]")
        return python("-m", "pytest", "--numprocesses=auto", "--dist=worksteal", *arguments[1:])
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

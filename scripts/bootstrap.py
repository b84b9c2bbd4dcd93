"""Set Benders up in .venv and run it. Needs nothing but Python 3.11 or later.

python3 scripts/bootstrap.py example [ARGS]    solve the van example and write plan.html; ARGS go to benders solve
python3 scripts/bootstrap.py test [ARGS]       run the tests; ARGS go to pytest
python3 scripts/bootstrap.py docs              build the manual in site/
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
    if stamp.exists() and stamp.read_text() == state and succeeds("-c", "pass"):
        return
    print("Installing Benders and its solvers in .venv; this takes a minute or two, once.", file=sys.stderr)
    make_environment()
    if python("-m", "pip", "install", "--quiet", "--editable", f".{extras}"):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(state)


def make_environment() -> None:
    """Make .venv unless it works. One that an interrupted run left half-made, or whose Python is gone, is replaced."""
    if succeeds("-c", "import sys; sys.exit(sys.prefix == sys.base_prefix or sys.version_info < (3, 11))"):
        if succeeds("-m", "pip", "--version"):
            return
        if succeeds("-m", "ensurepip") and succeeds("-m", "pip", "--version"):
            return
    try:
        # A copy of the interpreter, unlike a link, may not find its libraries. That is so for the Pythons of uv.
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt", with_pip=True)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"Cannot make {ENVIRONMENT}: {error}\nOn Debian and Ubuntu, Python needs the package python3-venv.")


def succeeds(*arguments: str) -> bool:
    """Whether the environment's Python runs these arguments without an error."""
    try:
        return subprocess.run([PYTHON, *arguments], capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def python(*arguments: str) -> int:
    return subprocess.run([PYTHON, *arguments], cwd=ROOT, check=False).returncode


def example(arguments: list[str]) -> int:
    """Solve the van programme, and say where its report is unless the arguments send that elsewhere."""
    solve = ("-m", "benders", "solve", "instances/examples/van.json", *arguments)
    if any(argument.startswith(("--report", "--help")) for argument in arguments):
        return python(*solve)
    page = ROOT / "plan.html"
    code = python(*solve, "--report", str(page))
    if code == 0:
        print(f"\nOpen the plan in a browser: {page.as_uri()}", file=sys.stderr)
    return code


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Benders needs Python 3.11 or later.")
    if arguments[:1] == ["example"]:
        install("")
        return example(arguments[1:])
    if arguments[:1] == ["test"]:
        install("[dev]")
        return python("-m", "pytest", "--numprocesses=auto", "--dist=worksteal", *arguments[1:])
    if arguments == ["docs"]:
        install("[docs]")
        os.environ["NO_MKDOCS_2_WARNING"] = "1"
        return python("-m", "mkdocs", "build")
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

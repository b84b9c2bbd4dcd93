"""Install the lowest version of every dependency that pyproject.toml allows, and run the tests on them.

    python3 scripts/check_floors.py [ARGS]      ARGS go to pytest

The environment is kept in .venv-floors.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv-floors"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def floors() -> list[str]:
    """Every dependency, the optional ones too, pinned to its lowest version."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = []
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in group:
            if found := re.match(r"([\w.\[\]-]+)>=([\w.]+)", requirement):
                pins.append(f"{found[1]}=={found[2]}")
            elif not requirement.startswith(project["name"]):
                sys.exit(f"pyproject.toml: {requirement} has no lowest version; give it one with >=")
    return pins


def main(arguments: list[str]) -> int:
    pins = floors()
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt", with_pip=True)
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", ".", *pins], cwd=ROOT):
        sys.exit("The lowest versions cannot be installed together; pip's message is above.")
    return subprocess.call([PYTHON, "-m", "pytest", "--numprocesses=auto", "--dist=worksteal", *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

import subprocess
import sys


def pytest_sessionstart(session):
    """Compile before the workers start, or each would do it for itself."""
    if getattr(session.config.option, "numprocesses", None) and not hasattr(session.config, "workerinput"):
        command = [sys.executable, "-m", "benders", "compile"]
        subprocess.run(command, cwd=session.config.rootpath, check=True, stdout=subprocess.DEVNULL)

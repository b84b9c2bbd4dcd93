import signal
import subprocess
import sys


def pytest_configure():
    """A shell starts background jobs with Ctrl-C ignored. The tests that press it would then wait for ever."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Compile before the workers start, or each would do it for itself."""
    if getattr(session.config.option, "numprocesses", None) and not hasattr(session.config, "workerinput"):
        command = [sys.executable, "-m", "benders", "compile"]
        subprocess.run(command, cwd=session.config.rootpath, check=True, stdout=subprocess.DEVNULL)

"""Jobs that end in each of the ways that a job can."""

import os
import threading

from benders import InputError


def act(how):
    if how == "crash":
        os.write(2, b"last words")
        os._exit(7)
    if how == "hang":
        threading.Event().wait()
    if how == "refuse":
        raise InputError("no such thing")
    if how == "raise":
        raise KeyError("lost")
    os.write(1, b"a solver's chatter\n")
    return os.getpid()

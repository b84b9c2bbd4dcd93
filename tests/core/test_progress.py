"""Progress is a bar on a terminal, and plain lines anywhere else."""

import io
import sys

import benders


class Terminal(io.StringIO):
    def isatty(self):
        return True


def printed(monkeypatch, stream, call):
    monkeypatch.setattr(sys, "stderr", stream)
    call(benders.prototypes.generate("fleet41", seed=1), progress=True)
    return stream.getvalue()


def test_a_log_gets_no_control_characters(monkeypatch):
    solving, explaining = (printed(monkeypatch, io.StringIO(), call) for call in (benders.solve, benders.explain))
    assert "gap 0.0%\n" in solving
    assert (solving + explaining).replace("\n", "").isprintable()


def test_a_terminal_gets_a_bar(monkeypatch):
    assert "\r0/60 s |" in printed(monkeypatch, Terminal(), benders.solve)

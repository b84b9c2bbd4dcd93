"""The benchmark runner fails when it should, and its readers keep the optimum of the public formats."""

import json

import pytest
from benchmarking.command import main
from benchmarking.public_formats import read_public_format

import benders

CRASH = {
    "tests": [{"test_id": n, "dur": 10, "prep": 4, "release": 5, "deadline": 15} for n in (1, 2, 3)],
    "vehicles": [{"release": 0}] * 3,
    "rehit": {"1": {"2": True, "3": False}, "2": {"1": False, "3": False}, "3": {}},
}
FILES = {
    "a.tp3s": (json.dumps(CRASH), 2 * 500 + 6),
    "a.dat": ("# seed 7\nType = 1\nJobs = 3\n0 5\n5 9\n9 12\nQualifications = 3\n2: 0 1\n1: 2\n1: 1\n", 2),
    "a.txt": ("4\n10\n6\n6\n5\n4\n", 3),
    "a.col": ("c a 5-cycle\np edge 5 6\ne 1 2\ne 2 1\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n", 3),
    "data.7": ("7 7\n1 2 3\n1 4 5\n1 6 7\n2 4 6\n2 5 7\n3 4 7\n3 5 6\n", 3),
}


@pytest.mark.parametrize("name", FILES)
def test_a_public_format_keeps_its_optimum(tmp_path, name):
    text, optimum = FILES[name]
    (tmp_path / name).write_text(text)
    result = benders.solve(read_public_format(tmp_path / name), workers=1)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("text", ["4\n10\n6\n6\n5\n", "2\n10\n6\n6\n5\n", "1\n10\n2.5\n"])
def test_a_file_that_does_not_match_its_header_is_refused(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(benders.InputError, match="cannot be read as bin packing"):
        read_public_format(tmp_path / "a.txt")


def test_a_contradiction_of_the_known_range_fails_the_run(tmp_path, capsys):
    for name in ("right", "high", "low"):
        (tmp_path / f"{name}.txt").write_text(FILES["a.txt"][0])
    (tmp_path / "expected.csv").write_text("file,lower,upper\nright.txt,3,3\nhigh.txt,4,4\nlow.txt,1,2\n")
    assert main([str(tmp_path), "--workers", "1"]) == 1
    printed = capsys.readouterr()
    assert "auto: 3 of 3 proved" in printed.out
    assert printed.err.splitlines() == [
        "FAULT: high.txt, auto: the plan of 3 is below the known bound of 4",
        "FAULT: low.txt, auto: the bound 3 is above the known plan of 2",
    ]
    assert main([str(tmp_path), "--match", "right*", "--whole-process"]) == 0


def test_measuring_nothing_is_a_failure(tmp_path, capsys):
    assert main([str(tmp_path / "missing")]) == 2
    assert main([str(tmp_path)]) == 2
    (tmp_path / "a.txt").write_text(FILES["a.txt"][0])
    assert main([str(tmp_path), "--strategy", "no-such", "--whole-process"]) == 1
    assert "no-such refused every instance" in capsys.readouterr().err

"""The readers of other tools' files, on small files of our own."""

import csv

import pytest

import benders
from tests.shared_data import shared_file

STARS = "*" * 30
PSPLIB = f"""{STARS}
jobs (incl. supersource/sink ):  4
{STARS}
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           4
   4        1          0
{STARS}
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
------------------------------
  1      1     0       0    0
  2      1     2       2    5
         2     6       1    1
  3      1     3       1    2
  4      1     0       0    0
{STARS}
RESOURCEAVAILABILITIES:
  R 1  N 1
    2    6
{STARS}
"""
PATTERSON = "4 1\n2\n0 0 2 2 3\n2 2 1 4\n3 1\n 1 4\n0 0 0\n"
PROGEN = """2 1 0 0
0 1 2 1 2 [0] [0]
1 1 2 2 3 [4] [2]
2 1 2 1 3 [-5] [3]
3 1 0
0 1 0 0
1 1 2 1
2 1 3 1
3 1 0 0
1
"""
INVENTORY = "2 1\n0 1 2 1 2 0 6\n1 1 1 3 2\n2 1 1 3 0\n3 1 0\n0 1 0\n1 1 -3\n2 1 2\n3 1 0\n-1\n5\n"


@pytest.mark.parametrize(
    ("name", "text", "makespan"),
    [("a.mm", PSPLIB, 6), ("a.rcp", PATTERSON, 5), ("a.sch", PROGEN, 7), ("stock.SCH", INVENTORY, 8)],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_is_solved_as_its_format_means_it(tmp_path, name, text, makespan, encoding):
    (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
    result = benders.solve(benders.read(tmp_path / name), "cp", workers=1, time_limit=600)
    assert (result.status, result.objective) == ("optimal", makespan)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.sm", PSPLIB.replace("2     6", "2     x"), "line 16: job 2's duration must be a whole number"),
        ("a.sm", PSPLIB[:400], "has no section"),
        ("a.rcp", PATTERSON.replace("1 4\n3", "1 9\n3"), "line 4: 9 cannot be a successor of job 2"),
        ("a.rcp", PATTERSON + "7", "line 8: '7' follows"),
        ("a.rcp", "", "ends before the number of jobs"),
        ("a.sch", PROGEN.replace("1 1 2 2 3", "1 2 2 2 3"), "line 3: job 1 must have one mode"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(benders.InputError) as error:
        benders.read(tmp_path / name)
    assert words in str(error.value)
    assert name in str(error.value)


@pytest.mark.parametrize("folder", ["psplib_j30", "psplib_mm_j20", "mmlib50", "patterson", "rcpspmax_ubo20"])
def test_the_first_public_benchmark_has_its_published_optimum(folder):
    with shared_file(folder, "expected.csv").open() as file:
        row = next(csv.DictReader(file))
    result = benders.solve(benders.read(shared_file(folder, row["file"])), "cp", workers=1, time_limit=600)
    assert (result.status, result.objective) == ("optimal", int(row["upper"]))

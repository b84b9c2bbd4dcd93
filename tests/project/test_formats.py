"""The readers of other tools' files, on small files of our own."""

import csv
import gzip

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
TWO_PROJECTS = f"""projects : 2
PROJECT INFORMATION:
pronr. #jobs rel.date duedate tardcost MPM-Time
1 1 0 5 1 2
2 1 9 15 1 3
{PSPLIB}"""
# Job 2 must start 9 after job 1 in its short mode, and 1 after it in its long one.
MODE_LAGS = """2 1 0 0
0 1 1 1 [0 0]
1 2 2 2 3 [9 1] [1 4]
2 1 1 3 [2]
3 1 0
0 1 0 0
1 1 1 1
  2 4 1
2 1 2 1
3 1 0 0
1
"""
INVESTMENT = "2 1 0 0 7\n0 1 2 1 2 [0] [0]\n1 1 1 3 [4]\n2 1 1 3 [3]\n3 1 0\n0 1 0 0\n1 1 4 2\n2 1 3 3\n3 1 0 0\n5\n"
JOB_SHOP = "# two jobs\n2 2\n0 3 1 2\n0 1 1 4\n"
FLEXIBLE = "2 2 1.33\n2 1 1 3 1 2 2\n1 2 1 4 2 6\n"
MPLIB = "2\n1\n2\n\n2 0\n1\n3 2 1 1:2\n1 1 0\n\n1 2\n1\n4 1 0\n"


@pytest.mark.parametrize(
    ("name", "text", "makespan"),
    [
        ("a.mm", PSPLIB, 6),
        ("a.sm", TWO_PROJECTS, 12),
        ("a.rcp", PATTERSON, 5),
        ("a.rcmp", MPLIB, 7),
        ("a.sch", PROGEN, 7),
        ("modes.sch", MODE_LAGS, 6),
        ("cost.sch", INVESTMENT, 15),
        ("cost.sch", INVESTMENT.replace("0 0 7", "0 0 6"), 25),
        ("stock.SCH", INVENTORY, 8),
        ("a.jss", JOB_SHOP, 7),
        ("a.fjs", FLEXIBLE, 7),
    ],
)
def test_a_file_is_solved_as_its_format_means_it(tmp_path, name, text, makespan):
    (tmp_path / name).write_text(text)
    instance = benders.read(tmp_path / name)
    (tmp_path / name).write_text(text, encoding="utf-16", newline="\r\n")
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    assert benders.read(tmp_path / name) == benders.read(tmp_path / f"{name}.gz") == instance
    result = benders.solve(instance, "cp", workers=1, time_limit=600)
    assert (result.status, result.objective) == ("optimal", makespan)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.sm", PSPLIB.replace("2     6", "2     x"), "line 16: job 2's duration must be a whole number"),
        ("a.sm", PSPLIB[:400], "has no section"),
        ("a.rcp", PATTERSON.replace("1 4\n3", "1 9\n3"), "line 4: 9 cannot be a successor of job 2"),
        ("a.rcp", PATTERSON + "7", "line 8: '7' follows"),
        ("a.rcp", "", "ends before the number of jobs"),
        ("a.sch", PROGEN.replace("1 1 2 2 3", "1 2 2 2 3"), "line 3: expected job 1, not 2"),
        ("a.sch", PROGEN.replace("2 1 0 0", "2 1 0 0 9 9", 1), "line 1: '9' follows"),
        ("a.sm", PSPLIB + "SETUP TIMES:\n1 2 3\n", "line 24: 'SETUP TIMES:' is no part of the PSPLIB format"),
        ("a.sm", PSPLIB + PSPLIB, "a second section"),
        ("a.sm", "- renewable : 2 R\n" + PSPLIB, "states 2 renewable resources, but 1 follow"),
        ("a.sm", TWO_PROJECTS.replace("2 1 9", "2 2 9"), "the projects have 3 jobs in all"),
        ("a.sm", TWO_PROJECTS.replace("projects : 2\n", ""), "line 4: '2' follows"),
        ("a.rcmp", MPLIB.replace("1:2", "3:1"), "line 7: 3:1 cannot be a successor of job 1:1"),
        ("a.rcmp", MPLIB + "1 1 0\n", "line 13: '1' follows"),
        ("a.jss", JOB_SHOP + "1 1 0 1\n", "states 2 jobs, but 3 lines follow"),
        ("a.jss", JOB_SHOP.replace("1 4", "5 4"), "line 4: there is no machine 5"),
        ("a.fjs", FLEXIBLE.replace("2 6", "2 6.5"), "line 3: a machine or a duration of job 2 must be a whole"),
        ("a.fjs", FLEXIBLE.replace("2 6", "2 6 1"), "line 3: '1' follows"),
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


@pytest.mark.parametrize(("name", "text"), [("a.rcmp", MPLIB), ("a.sch", MODE_LAGS), ("a.fjs", FLEXIBLE)])
def test_no_value_can_be_added_or_removed_unnoticed(tmp_path, name, text):
    lines = text.splitlines()
    damaged = [[*lines[:at], f"{line} 1", *lines[at + 1 :]] for at, line in enumerate(lines) if at]
    damaged += [lines[:at] + lines[at + 1 :] for at, line in enumerate(lines) if line]
    assert len(damaged) >= 5
    for each in damaged:
        (tmp_path / name).write_text("\n".join(each))
        with pytest.raises(benders.InputError):
            benders.read(tmp_path / name)


def test_a_gzip_file_is_refused_if_it_is_damaged_or_too_large(tmp_path, monkeypatch):
    (tmp_path / "a.jss.gz").write_bytes(gzip.compress(JOB_SHOP.encode())[:-9])
    with pytest.raises(benders.InputError, match="damaged gzip"):
        benders.read(tmp_path / "a.jss.gz")
    monkeypatch.setattr("benders.instances.project.formats.text.MAX_FILE_BYTES", 1000)
    (tmp_path / "a.jss.gz").write_bytes(gzip.compress(b" " * 2000))
    with pytest.raises(benders.InputError, match="unpacks to more than the limit"):
        benders.read(tmp_path / "a.jss.gz")


@pytest.mark.parametrize(
    ("name", "optimum"), [("ft06.jss", 55), ("Mk01.fjs", 40), ("psp1_mm.sch", 38), ("rip1.sch", 100)]
)
def test_a_public_file_has_its_known_optimum(name, optimum):
    result = benders.solve(benders.read(shared_file("project_files", name)), "cp", workers=1, time_limit=600)
    assert (result.status, result.objective) == ("optimal", optimum)

"""The lines and numbers of a benchmark file. Every error names its line."""

import gzip
import io
import itertools
import re
import tempfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from benders.core.errors import InputError
from benders.instances.files import MAX_FILE_BYTES, MAX_VALUES, read_bytes

Line = tuple[int, str]
"""The number of a line in its file, and its text."""

_Parsed = TypeVar("_Parsed")
_GZIP = b"\x1f\x8b"


def read_content(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped. The size limit holds for the unpacked content too."""
    content = read_bytes(path)
    if not content.startswith(_GZIP):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("is a damaged gzip file") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return content


def read_lines(path: Path) -> list[Line]:
    """The lines that are not blank."""
    content = read_content(path)
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    if next(itertools.islice(re.finditer(r"[^\s\[\]]+|\n", text), MAX_VALUES, None), None):
        raise InputError(f"has more than the limit of {MAX_VALUES:,} values")
    return [(at, line.strip()) for at, line in enumerate(text.rstrip("\x1a").splitlines(), 1) if line.strip()]


def instance_name(path: Path) -> str:
    """The file's name without the suffixes of its format and of gzip."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def parse_with(parser: Callable[[Path], _Parsed], lines: Iterable[str]) -> _Parsed:
    """Run a parser of the psplib or fjsplib package, which takes only the path of a plain ASCII file."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "instance.txt")
        copy.write_text("\n".join(lines), encoding="ascii")
        return parser(copy)


class Numbers:
    """The whole numbers on some lines, to be taken one by one. `line` is that of the last one taken."""

    def __init__(self, lines: Iterable[Line], where: str = "the file") -> None:
        words = [(at, word) for at, text in lines for word in re.sub(r"[\[\]]", " ", text).split()]
        self._words, self._where, self.line = words[::-1], where, 0

    def __len__(self) -> int:
        return len(self._words)

    def take(self, what: str, minimum: int | None = 0) -> int:
        """The next number. `what` names it in an error."""
        if not self._words:
            after = f"line {self.line}: " if self.line else ""
            raise InputError(f"{after}{self._where} ends before {what}")
        self.line, word = self._words.pop()
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word) or (minimum is not None and int(word) < minimum):
            limit = "" if minimum is None else f" from {minimum}"
            raise InputError(f"line {self.line}: {what} must be a whole number{limit}, not {word[:30]!r}")
        return int(word)

    def several(self, count: int, what: str, minimum: int | None = 0) -> list[int]:
        """The next `count` numbers."""
        return [self.take(what, minimum) for _ in range(count)]

    def expect(self, number: int, what: str) -> None:
        """Take a running number, such as that of a job, which must have this value."""
        if (found := self.take(f"{what} {number}")) != number:
            raise InputError(f"line {self.line}: expected {what} {number}, not {found}")

    def successors(self, job: int, jobs: range) -> list[int]:
        """A count, and then so many other jobs."""
        found = []
        for _ in range(self.take(f"the number of successors of job {job}")):
            found.append(self.take(f"a successor of job {job}"))
            if found[-1] not in jobs or found[-1] == job:
                raise InputError(f"line {self.line}: {found[-1]} cannot be a successor of job {job}")
        return found

    def finish(self) -> None:
        """Refuse the file if any value has not been taken."""
        if self._words:
            line, word = self._words[-1]
            raise InputError(f"line {line}: {word[:30]!r} follows where {self._where} should end")


def take_resources(names: Sequence[str], numbers: Numbers) -> list[dict[str, Any]]:
    """The resources with their availabilities. A name starts with R, N or D.

    These stand for renewable, non-renewable and doubly constrained. The last has one figure for both of its limits.
    """
    limits = {"R": ["capacity"], "N": ["total"], "D": ["capacity", "total"]}
    return [{"id": n, **dict.fromkeys(limits[n[0]], numbers.take(f"the availability of {n}"))} for n in names]


def take_activity(job: int, mode_count: int, names: Sequence[str], numbers: Numbers) -> dict[str, Any]:
    """A job's number, and for each of its modes the mode's number, its duration and its use of each resource."""
    numbers.expect(job, "job")
    modes = []
    for mode in range(1, mode_count + 1):
        numbers.expect(mode, f"job {job}'s mode")
        duration = numbers.take(f"job {job}'s duration")
        uses = {name: amount for name in names if (amount := numbers.take(f"job {job}'s use of {name}"))}
        modes.append({"id": mode, "duration": duration, "uses": uses})
    return {**modes[0], "id": job} if mode_count == 1 else {"id": job, "modes": modes}

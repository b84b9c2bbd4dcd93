"""Formats that are not read. A file in one is named as such, with what to do instead."""

import re

from benders.core.errors import InputError

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
ZIP = b"PK\x03\x04"

_EXPORT = "export its tasks as MS Project XML, .xlsx or .csv"
_UNPACK = "unpack it first"
_COPY = "put its table in an .xlsx or .csv file"
_BY_SUFFIX = {
    ".mpp": ("a Microsoft Project file", _EXPORT),
    ".mpt": ("a Microsoft Project template", _EXPORT),
    ".mpx": ("a Microsoft Project exchange file (MPX)", _EXPORT),
    ".xer": ("a Primavera file (XER)", _EXPORT),
    ".gan": ("a GanttProject file", _EXPORT),
    ".pod": ("a ProjectLibre file", _EXPORT),
    ".planner": ("a GNOME Planner file", _EXPORT),
    ".pp": ("an Asta Powerproject file", _EXPORT),
    ".numbers": ("an Apple Numbers document", "export it as .xlsx"),
    ".fods": ("a flat OpenDocument spreadsheet", "save it as .ods or .xlsx"),
    ".gsheet": ("a link to a Google sheet", "download the sheet as .xlsx"),
    ".yaml": ("a YAML file", "convert it to JSON"),
    ".yml": ("a YAML file", "convert it to JSON"),
    ".toml": ("a TOML file", "use JSON for an instance, or benders batch for a campaign"),
    ".mps": ("a linear program (MPS)", "write a decomposition with benders.framework"),
    ".lp": ("a linear program (LP)", "write a decomposition with benders.framework"),
    ".dzn": ("a MiniZinc data file", "convert it to JSON"),
}
_BY_START = (
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s).{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"%PDF-", "a PDF document", _COPY),
    (rb"\{\\rtf", "a rich text document", _COPY),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", _COPY),
    (rb"SQLite format 3|(?s:.{4})Standard (?:Jet|ACE) DB", "a database", _COPY),
    (rb"PAR1\x15", "a Parquet file", _COPY),
    (rb"ERMHDR\t", *_BY_SUFFIX[".xer"]),
    (rb"MPX[,;]", *_BY_SUFFIX[".mpx"]),
    (rb"BEGIN:VCALENDAR", "an iCalendar file", _COPY),
    (rb"(?is)\s*<(?:!doctype html|html|table)\b", "a web page", "open it in Excel and save it as .xlsx"),
    (rb"(?s)\s*<\?xml.*<Workbook\b", "an Excel 2003 XML workbook", "save it as .xlsx"),
    (rb"(?s)\s*<\?xml.*<APIBusinessObjects", "a Primavera XML file", _EXPORT),
    (rb"(?s)\s*<\?xml.*<project [^>]*gantt-divider", *_BY_SUFFIX[".gan"]),
    (rb"(?s)\s*<\?xml.*schemas.microsoft.com/project", "an MS Project XML file", "give it the suffix .xml"),
    (rb"\s*<\?xml", "an XML file", _COPY),
)


def refuse_foreign(suffix: str, content: bytes) -> None:
    """Raise `InputError` if a file is in a known format that is not read."""
    start = content[:2048].removeprefix(b"\xef\xbb\xbf")
    found = next(((what, advice) for pattern, what, advice in _BY_START if re.match(pattern, start)), None)
    if content.startswith(OLD_OFFICE):
        found = _in_old_office(content)
    elif content.startswith(ZIP):
        found = _in_zip(content)
    if suffix in _BY_SUFFIX and not start.lstrip().startswith(b'{"kind"'):
        found = _BY_SUFFIX[suffix]
    if found:
        raise InputError(f"is {found[0]}, which Benders does not read; {found[1]}")


def _in_old_office(content: bytes) -> tuple[str, str] | None:
    def has(stream: str) -> bool:
        return stream.encode("utf-16-le") in content

    if has("EncryptedPackage"):
        return "a workbook with a password", "save it without one"
    if has("Workbook\0") or has("Book\0"):
        return None
    if b"MSProject" in content:
        return _BY_SUFFIX[".mpp"]
    return ("a Word document", _COPY) if has("WordDocument") else None


def _in_zip(content: bytes) -> tuple[str, str] | None:
    """The names of an archive's parts are stored without compression."""
    if b"word/document.xml" in content or b"opendocument.text" in content[:200]:
        return "a text document", _COPY
    if b"ppt/presentation.xml" in content or b"opendocument.presentation" in content[:200]:
        return "a presentation", _COPY
    if any(part in content for part in (b"[Content_Types].xml", b"xl/", b"opendocument.spreadsheet")):
        return None
    return "a zip archive", _UNPACK

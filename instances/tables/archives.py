"""Unpacking a workbook's zip archive within limits."""

import io
import zipfile
from collections.abc import Callable

from benders.core.errors import InputError

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ELEMENTS = 3_000_000


def unpacked(content: bytes, change: Callable[[bytes], bytes] = bytes) -> bytes:
    """The archive without compression, and with `change` applied to each part.

    No part is read past its stated size, so a false size gains nothing.
    """
    buffer, elements = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(buffer, "w") as plain:
        parts = {part.filename: part for part in packed.infolist() if "/media/" not in part.filename}
        if sum(part.file_size for part in parts.values()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        for name, part in parts.items():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is packed in a way that Excel does not use")
            with packed.open(part) as file:
                data = file.read(part.file_size)
            if b"<!ENTITY" in data.replace(b"\0", b""):
                raise ValueError("it defines XML entities, which can expand without limit")
            elements += data.count(b"<") - data.count(b"</")
            if elements > MAX_ELEMENTS:  # each takes far more memory than it takes bytes
                raise InputError(f"has more than the limit of {MAX_ELEMENTS:,} XML elements")
            plain.writestr(name, change(data))
    return buffer.getvalue()

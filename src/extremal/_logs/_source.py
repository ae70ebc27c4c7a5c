"""Opens a file or a stream as seekable, unpacked bytes of a bounded size."""

from __future__ import annotations

import collections
import contextlib
import gzip
import io
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

MAX_BYTES = 2 * 10**9
MAX_ROWS = 50_000_000
LONGEST_LINE = 50_000_000
_BLOCK = 1 << 22
# Logs shrink less than this. A file that shrank more is measured before it is unpacked.
_USUAL_PACKING = 10
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as .xlsx or CSV",
    b"BZh91AY": "packed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd: unpack it, or use gzip",
    b"\x1f\x8b": "packed twice: unpack it once",
}


def check_bytes(size: int, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise ValueError(f"the input is too large: need at most {limit / 1e9:g} GB, unpacked")


class TooManyRows(ValueError):
    pass


def check_rows(count: int, limit: int | None = None) -> None:
    if count > (limit := limit or MAX_ROWS):
        raise TooManyRows(f"the input is too large: need at most {limit:,} rows")


def check_line(size: int) -> None:
    if size > LONGEST_LINE:
        raise ValueError(f"a line is too long: need at most {LONGEST_LINE / 1e6:g} MB in each")


def blocks(file: Any) -> Iterator[Any]:
    """Of bytes, within the limits. Text becomes UTF-8. Only JSON and binary files need no lines."""
    size = line = 0
    while block := file.read(_BLOCK):
        block = block.encode(errors="replace") if isinstance(block, str) else block
        if not size:
            lined = not re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*[\[{]|PAR1|PK\x03|\x1f\x8b", block)
        size += len(block)
        line = 0 if b"\n" in block or b"\r" in block else line + len(block)
        check_bytes(size)
        if lined:
            check_line(line)
        yield block


def start_of(file: IO[bytes], size: int) -> bytes:
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def spool(stream: Any, stack: contextlib.ExitStack) -> IO[bytes]:
    """A temporary copy."""
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    copy.writelines(blocks(stream))
    copy.seek(0)
    return copy


def open_bytes(source: Any, stack: contextlib.ExitStack) -> IO[bytes]:
    file: IO[bytes]
    if hasattr(source, "read"):
        file = spool(source, stack)
    else:
        file = stack.enter_context(open(source, "rb"))  # noqa: SIM115
        if not os.path.isfile(source):
            file = spool(file, stack)
    size = file.seek(0, io.SEEK_END)
    check_bytes(size)
    try:
        if start_of(file, 2) == b"\x1f\x8b":
            file = _gunzip(file, size, stack)
        elif start_of(file, 4) == b"PK\x03\x04":
            file = _unzip(file, stack)
    except (gzip.BadGzipFile, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise ValueError(f"the file cannot be unpacked: {error}") from None
    for mark, reason in _UNSUPPORTED.items():
        if start_of(file, 8).startswith(mark):
            raise ValueError(f"the file is {reason}")
    return file


def _gunzip(file: IO[bytes], size: int, stack: contextlib.ExitStack) -> IO[bytes]:
    with gzip.GzipFile(fileobj=file, mode="rb") as stream:
        if len(stream.read(_BLOCK)) > _USUAL_PACKING * file.tell() and size * 1000 > MAX_BYTES:
            stream.seek(0)
            collections.deque(blocks(stream), maxlen=0)
        stream.seek(0)
        return spool(stream, stack)


def _unzip(file: IO[bytes], stack: contextlib.ExitStack) -> IO[bytes]:
    """A workbook as it is, or an archive's only file."""
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" in archive.namelist():
            # Python's readers take minutes over a workbook of this size.
            check_bytes(sum(member.file_size for member in archive.infolist()), MAX_BYTES // 4)
            return file
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        if len(members) != 1:
            raise ValueError(
                f"the archive has {len(members)} files: need one, or an .xlsx workbook"
            )
        check_bytes(members[0].file_size)
        with archive.open(members[0]) as stream:
            return spool(stream, stack)

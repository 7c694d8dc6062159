"""Compressed files and archives, known by their first bytes and unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers import limits

ZIP = b"PK\x03\x04"

_CHUNK = 2**22
_KEPT_CHUNKS = 16
_MODEL_SUFFIXES = {".lp", ".lng", ".ltx", ".mps", ".csv", ".tsv", ".xlsx", ".xlsm"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError)
_UNPACKING_ERRORS = (*_DAMAGE, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_UNSUPPORTED = {
    b"\x28\xb5\x2f\xfd": "is compressed with Zstandard. Decompress it, or use gzip, bzip2, xz or zip.",
    b"7z\xbc\xaf\x27\x1c": "is a 7-Zip archive. Unpack it, or use gzip, bzip2, xz or zip.",
    b"Rar!\x1a\x07": "is a RAR archive. Unpack it, or use gzip, bzip2, xz or zip.",
    b"\x1f\x9d": "is compressed with Unix compress. Decompress it with gunzip.",
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Office file. Save it as .xlsx or CSV, with no password.",
    b"%PDF-": "is a PDF document. Copy the model from it and pass that as LP text.",
    b"{\\rtf": "is rich text (RTF). Save it as plain text.",
}


def unpack(data: bytes) -> bytes:
    """The file inside any layers of gzip, bzip2, xz, zip and tar. An Excel workbook, itself a zip, stays whole."""
    for _ in range(limits.MAX_ARCHIVE_DEPTH + 1):
        try:
            inner = _unpack_once(data)
        except ModelError:
            raise
        except _UNPACKING_ERRORS as error:
            raise ModelError(
                f"The compressed file is damaged, cut short or encrypted ({error!s:.200}). Download or save it again."
            ) from None
        if inner is None:
            return data
        data = inner
    raise ModelError(f"The file is nested in more than the limit of {limits.MAX_ARCHIVE_DEPTH} archives. Unpack it.")


def _unpack_once(data: bytes) -> bytes | None:
    for magic, problem in _UNSUPPORTED.items():
        if data.startswith(magic):
            raise ModelError(f"The file {problem}")
    if data.startswith(b"\x1f\x8b"):
        return _read_all(lambda: gzip.open(io.BytesIO(data)))
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return _read_all(lambda: bz2.open(io.BytesIO(data)))
    if data.startswith((b"\xfd7zXZ\x00", b"\x5d\x00\x00\x80", b"\x5d\x00\x00\x00")):
        return _read_all(lambda: lzma.open(io.BytesIO(data)))
    if data.startswith(ZIP):
        return _from_zip(data)
    if data[257:265] in (b"ustar\x0000", b"ustar  \x00"):
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            member = _only_model([entry.name for entry in tar if entry.isfile()])
            return _read_all(lambda: tar.extractfile(member))
    return None


def _from_zip(data: bytes) -> bytes | None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_size(sum(entry.file_size for entry in archive.infolist()), "The decompressed file")
        names = [name for name in archive.namelist() if not name.endswith("/")]
        # zipfile inflates these two methods without regard to the size that an entry declares.
        if any(entry.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA) for entry in archive.infolist()):
            raise ModelError("The zip archive uses bzip2 or LZMA. Unpack it, or zip it with the usual deflate method.")
        if "xl/workbook.xml" in names:
            return None
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise ModelError("The file is an office document, but not an .xlsx workbook. Save it as .xlsx or CSV.")
        member = _only_model(names)
        return _read_all(lambda: archive.open(member))


def _only_model(names: list[str]) -> str:
    # macOS adds hidden companions to every archive.
    files = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    named_as_models = [name for name in files if _MODEL_SUFFIXES.intersection(PurePosixPath(name.lower()).suffixes)]
    models = named_as_models or files
    if len(models) != 1:
        held = f"several files, {listed(models)}" if models else "no file"
        raise ModelError(f"The archive holds {held}. Unpack it and load one model.")
    return models[0]


def _read_all(opened: Callable[[], Any]) -> bytes:
    """A stream's content. A large one is first only measured, so that refusing it takes little memory."""
    chunks, size = [], 0
    with opened() as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            limits.check_size(size, "The decompressed file")
            if size <= _CHUNK * _KEPT_CHUNKS:
                chunks.append(chunk)
    if size <= _CHUNK * _KEPT_CHUNKS:
        return b"".join(chunks)
    with opened() as stream:
        return bytes(stream.read(size))

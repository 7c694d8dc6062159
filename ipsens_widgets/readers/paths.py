"""The content of a path or a file object, within the size limit."""

import lzma
import os
import re
import zlib
from pathlib import Path
from typing import Any

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted, suggestion
from ipsens_widgets.readers import limits

_CHUNK = 2**24


class MissingFileError(ModelError, FileNotFoundError):
    """The path names no file. Either base class catches it."""


def file_content(name: str) -> bytes:
    path = Path(os.path.expanduser(name))
    try:
        limits.check_size(path.stat().st_size, "The file")
        with path.open("rb") as file:
            return bytes(stream_content(file))
    except ModelError:
        raise
    except FileNotFoundError:
        raise MissingFileError(f"There is no file {quoted(name)}.{_nearby(path)}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ModelError(f"Cannot open {quoted(name)} ({cause}). Give the path of a file that you may read.") from None


def _nearby(path: Path) -> str:
    if re.match(r"https?:", str(path)):
        return " Web addresses are not fetched: download the file first."
    try:
        near = suggestion(path.name, os.listdir(path.parent))
    except OSError:
        near = ""
    return near or " Check the path, and the folder that Python runs in."


def stream_content(stream: Any) -> Any:
    """All of a file object, from its start. One that can seek is left where it was, so it can be loaded again."""
    chunks, size = [], 0
    try:
        place = stream.tell() if callable(getattr(stream, "seekable", None)) and stream.seekable() else None
        if place is not None:
            stream.seek(0)
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            limits.check_size(size, "The file")
            chunks.append(chunk)
        if place is not None:
            stream.seek(place)
        return "".join(chunks) if chunks and isinstance(chunks[0], str) else b"".join(chunks)
    except ModelError:
        raise
    except (OSError, ValueError, EOFError, TypeError, zlib.error, lzma.LZMAError) as error:
        raise ModelError(f"Cannot read the file ({error!s:.200}). Pass its path, or open it with mode 'rb'.") from None

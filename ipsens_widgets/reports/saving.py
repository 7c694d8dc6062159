"""Writing a file so that it is either all new or as it was."""

import errno
import os
import secrets
import shutil
from pathlib import Path

_REMEDIES = {
    errno.ENOENT: "Make its folder first, or choose another.",
    errno.EACCES: "Close it if it is open elsewhere, or choose a place where you may write.",
    errno.ENOSPC: "Free some space, or choose another disk.",
}


def check_writable(path: Path) -> None:
    """Raise now what `replace_file` is bound to raise, before any long work."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise _failure(path, errno.ENOENT)
    if target.is_dir():
        raise _failure(path, errno.EISDIR)
    # Renaming over a file asks only for the folder's permission, so a read-only file needs its own check.
    if not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
        raise _failure(path, errno.EACCES)


def replace_file(path: Path, content: bytes) -> None:
    """Write beside the file and then rename. A link is followed, and an existing file keeps its permissions."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".report-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise _failure(path, error.errno or errno.EIO) from error
    finally:
        if draft.exists():
            draft.unlink()


def _failure(path: Path, code: int) -> OSError:
    # Given a code, OSError picks its subclass, such as PermissionError.
    remedy = _REMEDIES.get(code, "Choose another place.")
    return OSError(code, f"Cannot save {str(path)!r} ({os.strerror(code)}), so nothing was changed. {remedy}")

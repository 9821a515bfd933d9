"""Writing a file in one step, so that a failure or a crash leaves the old one whole."""

import glob
import os
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# Windows refuses to rename over a file that a reader or a virus scanner holds open. These pauses add up to 5 seconds.
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.4, 2.0) if sys.platform == "win32" else ()
_ABANDONED, _CLOCK_ERROR = 3600, 5  # seconds


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` once the block ends without an error.

    The file is a draft beside `path`, and never has wider permissions than the file that it replaces. A link is
    followed. A device or a pipe cannot be replaced, and is written to directly. Errors name `path`, not the draft.
    """
    given = os.fspath(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        old = _status(given)
        if old is not None and not stat.S_ISREG(old.st_mode):
            with open(given, "wb") as device:
                yield device
            return
        if not target.parent.is_dir():
            raise FileNotFoundError(2, "No such folder", os.path.dirname(given) or str(target.parent))
        remove_drafts(target, older_than=_ABANDONED)
        try:
            with _created(draft, old) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            _rename(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        if error.errno is None or error.filename not in (None, draft, str(draft)):
            raise
        raise OSError(error.errno, error.strerror, given) from None


def remove_drafts(target: Path, older_than: float) -> None:
    """Delete what killed writers left beside this file, if it has not been written to for so many seconds."""
    with suppress(OSError):
        for draft in list(target.parent.glob(f".{glob.escape(target.name[:50])}.{'[0-9a-f]' * 8}.tmp")):
            with suppress(OSError):
                is_ours = len(target.name) <= 50  # a longer name is cut short, and may be shared with another file
                if time.time() - draft.stat().st_mtime >= (older_than if is_ours else _ABANDONED) - _CLOCK_ERROR:
                    draft.unlink()


def _status(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        return None


@contextmanager
def _created(draft: Path, old: os.stat_result | None) -> Iterator[BinaryIO]:
    """Open a new file. It is private until it has the group and the permissions of the old one."""
    mode = 0o666 if old is None else old.st_mode & 0o600
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        if old is not None and sys.platform != "win32":
            with suppress(OSError):  # only a member may hand a file to a group
                os.fchown(file.fileno(), -1, old.st_gid)
            with suppress(OSError):  # some network drives have no permissions
                os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
        yield file


def _rename(draft: Path, target: Path) -> None:
    for pause in _PAUSES:
        try:
            os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    os.replace(draft, target)

"""Files that appear whole or not at all, without locks."""

import errno
import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from epirun.errors import InputError, StorageError

TEMPORARY = ".*.tmp"

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# Another run, which has finished the same point, has tidied up under our feet. NFS calls that stale.
_TIDIED_AWAY = (errno.ENOENT, errno.EEXIST, errno.ESTALE)
_ATTEMPTS = 5


def write_atomically(
    path: Path, *parts: bytes | memoryview, unless: Callable[[], bool] = lambda: False
) -> None:
    """Write under a name of our own, then rename. `unless` is asked at the last moment."""
    for attempt in range(1, _ATTEMPTS + 1):
        temporary = path.with_name(f".{path.name}.{secrets.token_hex(8)}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(temporary, "xb") as file:
                file.writelines(parts)
                file.flush()
                _sync(file.fileno())
            if not unless():
                os.replace(temporary, path)
            return
        except OSError as error:
            if attempt == _ATTEMPTS or error.errno not in _TIDIED_AWAY:
                raise _cannot_write(path, error) from error
        finally:
            with suppress(OSError):
                temporary.unlink()


def destination(temporary: Path) -> Path:
    """The file that a temporary one was to become."""
    return temporary.parent / temporary.name[1:].rsplit(".", 2)[0]


def require_writable(folder: Path) -> None:
    probe = folder / f".probe.{secrets.token_hex(8)}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"epirun")
    except OSError as error:
        if error.errno in _FULL:
            raise _cannot_write(folder, error) from error
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another --output") from None
    finally:
        with suppress(OSError):
            probe.unlink()


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # some mounts cannot
            raise


def _cannot_write(path: Path, error: OSError) -> StorageError:
    remedy = "make room" if error.errno in _FULL else "check the folder"
    return StorageError(
        f"cannot write {path}: {error.strerror or error}. Finished results are unharmed; "
        f"{remedy} or choose another --output, and run again"
    )

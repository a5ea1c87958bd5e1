"""Files that appear whole or not at all, without locks."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from epirun.errors import InputError, StorageError

TEMPORARY = ".*.tmp"


def write_atomically(path: Path, *parts: bytes | memoryview) -> None:
    """Write under a name of our own, then rename."""
    for attempts_left in range(4, -1, -1):
        temporary = path.with_name(f".{path.name}.{secrets.token_hex(8)}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(temporary, "xb") as file:
                file.writelines(parts)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, path)
            return
        except OSError as error:
            with suppress(OSError):
                temporary.unlink()
            # Another run that has finished the same point may have tidied up under our feet.
            if not (attempts_left and isinstance(error, FileNotFoundError | FileExistsError)):
                raise StorageError(
                    f"cannot write {path}: {error.strerror}. Finished results are unharmed; "
                    "make room or choose another --output, and run again"
                ) from error


def require_writable(folder: Path) -> None:
    probe = folder / f".probe.{secrets.token_hex(8)}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"epirun")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another --output") from None
    finally:
        with suppress(OSError):
            probe.unlink()

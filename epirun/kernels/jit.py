"""The decorators that compile kernels, and a disk cache that can be trusted."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS = Path(__file__).parent
_KERNEL_IMPORT = re.compile(r"^from epirun\.kernels\.([\w.]+) import", re.MULTILINE)
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """An entry point from Python. It releases the GIL, is cached on disk, and may allocate arrays."""
    compiled = numba.njit(**_OPTIONS)(function)
    source = Path(function.__code__.co_filename)
    if (root := _cache_root()) and not numba.config.DISABLE_JIT and source.is_relative_to(_KERNELS):
        users_choice = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / fingerprint(source))
        try:
            with suppress(RuntimeError):  # the folder cannot be made
                compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = users_choice
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """A part of a kernel. It cannot allocate, and so spends no time on counting references."""
    return cast(Function, numba.njit(_nrt=False, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A small routine, compiled into its caller."""
    options = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def fingerprint(source: Path, package: Path = _KERNELS) -> str:
    """A hash of a kernel module and of all that it imports from the package.

    Numba's own cache looks at one file only, and would miss a change to a helper in another.
    """
    texts: dict[Path, str] = {}
    pending = [source]
    while pending:
        path = pending.pop()
        if path not in texts:
            texts[path] = _read(path)
            modules = _KERNEL_IMPORT.findall(texts[path])
            pending += [package / f"{module.replace('.', '/')}.py" for module in modules]
    return hashlib.sha256("".join(sorted(texts.values())).encode()).hexdigest()[:16]


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written: the user's choice, the install, home, then a private one."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    chosen = [Path(numba.config.CACHE_DIR) / "epirun"] if numba.config.CACHE_DIR else []
    for folder in (*chosen, _KERNELS / "__pycache__" / "numba", home / "epirun"):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    if sys.platform != "win32":
        with suppress(OSError):
            folder = Path(tempfile.gettempdir()) / f"epirun-kernels-{os.getuid()}"
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            # The cache holds code, so one that others can write is not used.
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                return folder
    return None


class _ForgivingCache(FunctionCache):
    """A damaged cache or a full disk costs a compilation, not the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)

"""The decorators that compile kernels, and a disk cache that can be trusted."""

import hashlib
import inspect
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps

from epirun.store.files import write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS = Path(__file__).parent
_KERNEL_IMPORT = re.compile(r"^from epirun\.kernels\.([\w.]+) import", re.MULTILINE)
_OPTIONS = {"nogil": True, "error_model": "numpy"}
_NARROW_INTEGERS = (numba.int32, numba.uint32)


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
    return cast(Function, _part(function))


def inline(function: Function) -> Function:
    """A small routine, compiled into its caller."""
    return cast(Function, _part(function, forceinline=True))


def _part(function: Callable[..., Any], **options: bool) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    bare = {"nopython": True, "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return _Part(function, targetoptions={**bare, **_OPTIONS, **options})


class _Part(CPUDispatcher):
    """Compiles several times faster: with no wrapper for Python, and once for all kinds of `int`."""

    def get_call_template(self, args: Sequence[Any], keywords: Any) -> Any:
        hints = inspect.signature(self.py_func).parameters.values()
        plain = [
            numba.int64 if hint.annotation is int and kind in _NARROW_INTEGERS else kind
            for hint, kind in zip(hints, map(numba.types.unliteral, args), strict=False)
        ]
        return super().get_call_template(tuple(plain), keywords)

    @cached_property
    def _for_python(self) -> Any:
        return numba.njit(**_OPTIONS)(self.py_func)

    def __call__(self, *args: Any) -> Any:
        return self._for_python(*args)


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
    homes = [home / "epirun"] if home.is_absolute() else []
    chosen = [Path(numba.config.CACHE_DIR) / "epirun"] if numba.config.CACHE_DIR else []
    for folder in (*chosen, _KERNELS / "__pycache__" / "numba", *homes):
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

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _FilePerKey(Path(self.cache_path), self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _FilePerKey:
    """Machine code under a name made of its signature and CPU, behind a checksum.

    Numba numbers its files through an index. Two jobs that start at once, on different CPUs, can take the
    same number, and one then loads the other's code.
    """

    def __init__(self, folder: Path, stem: str) -> None:
        self._folder, self._stem = folder, stem

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        checksum, body = stored[:32], stored[32:]
        if checksum != hashlib.sha256(body).digest():
            return None
        stored_key, code = pickle.loads(body)
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        body = dumps((key, code))
        write_atomically(self._path(key), hashlib.sha256(body).digest(), body)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._stem}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        name = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()[:16]
        return self._folder / f"{self._stem}.{name}.nbc"

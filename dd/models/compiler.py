"""Compiles the models' inner loops with Numba, once for each user and version of their source."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

from dd.models import scalar

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only: reordering sums would undo the care taken against cancellation.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def _cache_folder() -> Path | None:
    """Named for all the kernels' source, because Numba itself misses a change in a function's callees."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    version = hashlib.sha256(sources + repr(_OPTIONS).encode() + numba.__version__.encode()).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), home, tempfile.gettempdir()):
        if not parent or not os.path.isabs(parent):
            continue
        own = Path(parent, "ddsolar" if parent == home else f"ddsolar-{user}")
        try:
            own.mkdir(mode=0o700, parents=True, exist_ok=True)
            if user is None or own.stat().st_uid == user:  # the cache holds code, so it must be ours alone
                (own / version).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=own / version).close()
                return own / version
        except OSError:
            continue
    return None


_FOLDER = _cache_folder()


class _Announcer(event.Listener):
    """Numba raises this event only when it finds nothing in the cache."""

    def __init__(self) -> None:
        self.announced: set[str] = set()

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        is_solver = function.__module__.startswith(f"{__package__}.numerical")
        subject = "the drift-diffusion solver (about 20 s" if is_solver else getattr(function, "announcement", None)
        if subject and subject not in self.announced:
            self.announced.add(subject)
            kept = "this is done only once" if _FOLDER else "set NUMBA_CACHE_DIR to a writable folder to keep it"
            print(f"Compiling {subject}; {kept})...", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Its machine code, callees included, is cached on disk."""
    while scalar.UNREGISTERED:
        register_jitable(**_OPTIONS, _nrt=False)(scalar.UNREGISTERED.pop())
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_FOLDER)
    try:
        return numba.njit(cache=_FOLDER is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous


def helper(function: Function) -> Function:
    """A small function that is inlined into the compiled code that calls it."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS)(function)


def routine(function: Function) -> Function:
    """A larger function that only compiled code calls."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)

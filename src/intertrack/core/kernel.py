"""The `@kernel` decorator: a hot loop compiled by numba and cached on disk."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from intertrack.core.kernel_cache import KernelCache
from intertrack.core.ranks.communicator import world

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It takes plain arrays and numbers."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = KernelCache(compiled)
    except RuntimeError:
        # Neither the install folder nor the user's cache folder can be written.
        _notice.text = "Compiling kernels. Set NUMBA_CACHE_DIR to a writable folder to keep them."
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A helper for kernels, whose code becomes part of theirs. Python cannot call it."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


class _CompilationNotice(event.Listener):
    """Explains the pause when a kernel is missing from the cache. A terminal sees each by name."""

    text = "Compiling kernels that have not run before, for up to 30 s. Later runs reuse them."
    shown, depth, count = False, 0, 0

    def on_start(self, start: event.Event) -> None:
        if not self.shown and world.master:
            self.shown = True
            print(self.text, file=sys.stderr)
        self.depth += 1
        if self.depth == 1:
            self.count += 1
            self._show(f"  kernel {self.count}: {start.data['dispatcher'].py_func.__name__}")

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            self._show("")

    def _show(self, text: str) -> None:
        if world.master and sys.stderr.isatty():
            print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)


_notice = _CompilationNotice()
event.register("numba:compile", _notice)

"""Kernels' machine code on disk, served only to the source that it was compiled from.

numba's own cache watches the kernel's file alone. It also writes an index before the code, so that
after a failed write, or two at once, the index points at other code. Here there is no index: each
file says what it was compiled from, and is replaced whole.
"""

import contextlib
import pickle
import zlib
from functools import cache
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core import config
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from intertrack.core.fingerprint import fingerprint

_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_LAYOUT = 2
"""Of the files."""
_COMPILER = fingerprint(
    _LAYOUT,
    [library.__version__ for library in (numba, llvmlite, np)],
    [getattr(config, setting, None) for setting in _SETTINGS],
)


class _Key(NamedTuple):
    use: str
    """The arguments' types and the processor. It names the file, which an update replaces."""
    source: str


class KernelCache(FunctionCache):
    """Takes the place of numba's cache in `compiled`, and keeps its choice of folder."""

    def __init__(self, compiled: Any) -> None:
        super().__init__(compiled.py_func)
        self._compiled = compiled
        self._cache_file = _Files(self.cache_path, self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """First without numba's half second of importing the compiler."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            return super().load_overload(signature, context)

    def _load_overload(self, signature: Any, context: Any) -> Any:
        """The code comes with its LLVM form, which is slow to read. Only a compiler needs that."""
        stored = self._cache_file.load(self._index_key(signature, context.codegen()))
        if stored is None:
            return None
        ((name, kind, (code, bitcode)), *rest), symbols = stored
        result = self._impl.rebuild(context, ((name, kind, (code, symbols)), *rest))
        result.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
        return result

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(OSError):  # The run needs no cache, and the disk may be full.
            super().save_overload(signature, result)

    def _index_key(self, signature: Any, codegen: Any) -> _Key:
        enclosed = [cell.cell_contents for cell in self._py_func.__closure__ or ()]
        use = fingerprint(signature, codegen.magic_tuple(), enclosed)
        # The code finds its module by name when it is loaded.
        return _Key(use, fingerprint(use, self._py_func.__module__, self._compiled, _COMPILER))


def _symbols_alone(bitcode: bytes) -> bytes:
    """A module that defines the same names, and has nothing else."""
    module = binding.parse_bitcode(bitcode)
    defined = (v for v in (*module.functions, *module.global_variables) if not v.is_declaration)
    text = "\n".join(f'@"{value.name}" = global i8 0' for value in defined)
    return binding.parse_assembly(text).as_bitcode()


class _Files(IndexDataCacheFile):
    """A file for each use of one kernel."""

    def __init__(self, folder: str, stem: str) -> None:
        super().__init__(folder, stem, source_stamp=None)
        self._stem = stem

    def save(self, key: _Key, code: Any) -> None:
        data = self._dump((code, _symbols_alone(code[0][2][1])))
        self._save_data(self._name(key), (key.source, zlib.crc32(data), data))

    def load(self, key: _Key) -> Any:
        try:
            source, checksum, data = self._load_data(self._name(key))
            is_sound = source == key.source and checksum == zlib.crc32(data)
        except Exception:  # Absent or damaged; pickle has no one error for that.
            return None
        return pickle.loads(data) if is_sound else None

    def _name(self, key: _Key) -> str:
        return f"{self._stem}.{key.use[:16]}.nbc"

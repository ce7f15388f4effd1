"""Names that a module offers, but imports only when they are asked for."""

import sys
from collections.abc import Callable, Iterable
from importlib import import_module, util


def lazy_names(module: str, homes: dict[str, str]) -> Callable[[str], object]:
    """The `__getattr__` for `module`. `homes` has each name's own module, within intertrack."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        if homes[name] != "core.errors":  # which is needed to catch the error
            import_module("intertrack.core.machine").require_supported_system()
        return getattr(import_module(f"intertrack.{homes[name]}"), name)

    return find


def defer_submodules(package: str, names: Iterable[str]) -> None:
    """Have these parts of a library load when they are first used, not when they are named."""
    try:
        parent = import_module(package)
    except ImportError:  # whoever needs it will say so
        return
    for name in names:
        spec = util.find_spec(f"{package}.{name}")
        if spec is not None and spec.loader is not None and spec.name not in sys.modules:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(parent, name, module)

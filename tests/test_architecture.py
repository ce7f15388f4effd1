"""The rules of docs/architecture.md that lint-imports does not hold."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

from support import ROOT

FILES = {
    ".".join((*prefix, *file.relative_to(folder).with_suffix("").parts)): file
    for prefix, folder in (((), ROOT / "src"), (("intertrack",), ROOT))
    for file in folder.glob("applications/**/*.py" if prefix else "intertrack/**/*.py")
}
TREES = {name: ast.parse(file.read_text(encoding="utf-8")) for name, file in FILES.items()}


def imports(tree):
    """The modules that a module imports anywhere, for its annotations too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module not in (None, "intertrack"):
            for alias in node.names:
                choices = f"{node.module}.{alias.name}", node.module, f"{node.module}.__init__"
                yield from [name for name in choices if name in FILES][:1]


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: set(imports(tree)) for name, tree in TREES.items()}
    order = list(TopologicalSorter(graph).static_order())  # raises on a circle, and names it
    assert order.index("intertrack.core.errors") < order.index("intertrack.applications.command")


def test_no_package_is_a_drawer():
    sizes = Counter(file.parent for file in FILES.values() if file.name != "__init__.py")
    assert max(sizes.values()) <= 20, sizes.most_common(1)


def test_no_two_classes_share_a_name():
    classes = (node for tree in TREES.values() for node in tree.body)
    names = Counter(node.name for node in classes if isinstance(node, ast.ClassDef))
    assert names.most_common(1)[0][1] == 1, names.most_common(3)


def test_the_flow_and_its_solvers_know_no_model_by_name():
    words = re.compile(r"surfactant|coverage|contaminat|sorption|Γ|\bCs\b", re.IGNORECASE)
    inner = [
        file for file in FILES.values() if file.parent.name in ("flow", "coupling", "interface")
    ]
    assert len(inner) > 25
    assert not [file.name for file in inner if words.search(file.read_text(encoding="utf-8"))]

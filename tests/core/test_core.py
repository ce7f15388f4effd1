import os
import pickle
import subprocess
import sys

import pytest

from intertrack.core.dimensions import DENSITY, LENGTH, PRESSURE, TIME, VELOCITY, Dimensions
from intertrack.core.errors import DimensionError, InputError, Location
from intertrack.core.registry import FAMILIES, Registry, load_plugin


def test_dimensions_follow_the_algebra_of_units():
    assert DENSITY * VELOCITY**2 is PRESSURE is Dimensions([1, -1, -2])
    assert (LENGTH**0.5) ** 2 is LENGTH
    assert pickle.loads(pickle.dumps(VELOCITY)) is LENGTH / TIME
    with pytest.raises(DimensionError, match=r"\[0 1 0 0 0 0 0\] and \[0 0 1 0 0 0 0\].*a sum"):
        LENGTH.require(TIME, "a sum")


def test_an_unknown_name_is_answered_with_its_place_and_the_choices():
    fruit = Registry("fruit")
    del FAMILIES["fruit"]
    fruit.register("apple", "pear")(int)
    assert fruit.lookup("pear") is int
    with pytest.raises(InputError, match="f, line 3: unknown fruit 'aple'.*'apple'.*apple, pear"):
        fruit.lookup("aple", Location("f", 3))


def test_a_broken_plugin_is_an_input_error(tmp_path):
    (tmp_path / "model.py").write_text("1 / 0")
    with pytest.raises(InputError, match="model.py, line 1: the plugin failed to load"):
        load_plugin(tmp_path / "model.py")


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_work_where_their_folder_cannot_be_written(tmp_path, home_is_writable):
    (tmp_path / "program.py").write_text(
        "from intertrack.core.kernel import kernel\n"
        "@kernel\ndef twice(x):\n    return 2 * x\nprint(twice(21))\n"
    )
    # A file in the place of a folder stops root too, which permissions would not.
    (tmp_path / "__pycache__").touch()
    home = tmp_path / "home" if home_is_writable else tmp_path / "__pycache__"
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
    command = [sys.executable, tmp_path / "program.py"]
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True) for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert "Compiling kernels" in first.stderr
    assert ("NUMBA_CACHE_DIR" in second.stderr) if not home_is_writable else not second.stderr

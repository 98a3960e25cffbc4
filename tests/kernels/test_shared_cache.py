"""A cache that was filled elsewhere, as in a container image or on a cluster's shared disk."""

import os
import shutil

import pytest

from tests.helpers import ROOT, python

#: Prints whether the user was told of compiling, whether Numba compiled, and the answer.
SOLVE = """
from numba.core import event
import tradespace as ts
from tradespace.kernels.runtime.jit import on_compile
told = []
with on_compile(lambda *notice: told.append(notice)), event.install_recorder("numba:run_pass") as passes:
    delta_v = float(ts.edelbaum(initial_altitude=500, final_altitude=35786))
print(bool(told), bool(passes.buffer), round(delta_v, 3))
"""
#: Permissions do not stop root, so the cache is made read-only from inside the process.
READ_ONLY = """
import errno, os, sys
def refuse(name, arguments):
    is_write = name == "os.mkdir" or (name == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if is_write and str(arguments[0]).startswith(os.environ["NUMBA_CACHE_DIR"]):
        raise OSError(errno.EROFS, "Read-only file system")
sys.addaudithook(refuse)
"""
#: The difference of the circular speeds, 7.6126 and 3.0747 km/s.
LOADED, COMPILED = "False False 4.538\n", "True True 4.538\n"


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    """The environment of a process whose cache is full."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("cache")), "TRADESPACE_THREADS": "1"}
    assert python(SOLVE, env=environment) == COMPILED
    return environment


def test_a_read_only_cache_is_used(warm, tmp_path):
    assert python(READ_ONLY + SOLVE, env=warm | {"TMPDIR": str(tmp_path)}) == LOADED
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_damaged_read_only_cache_is_not(warm, tmp_path):
    cache = shutil.copytree(warm["NUMBA_CACHE_DIR"], tmp_path / "cache")
    for path in cache.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:500])
    assert python(READ_ONLY + SOLVE, env=warm | {"NUMBA_CACHE_DIR": str(cache)}).endswith("True 4.538\n")


@pytest.mark.slow
def test_another_processor_is_told_that_it_compiles(warm):
    assert python(SOLVE, env=warm | {"NUMBA_CPU_NAME": "generic"}) == COMPILED
    assert python(SOLVE, env=warm) == LOADED


@pytest.mark.slow
def test_another_install_is_told_that_it_compiles(warm, tmp_path):
    shutil.copytree(ROOT / "tradespace", tmp_path / "tradespace")
    assert python(SOLVE, env=warm, cwd=tmp_path) == COMPILED

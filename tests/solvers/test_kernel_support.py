import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from support.processes import needs_posix

import cspfolio
from cspfolio.solvers.runtime import bits, cache, fingerprint, progress, simd
from cspfolio.solvers.runtime.jit import address_of, bind, call_at, inlined, kernel
from cspfolio.support.errors import KernelsUnavailable

TESTS = Path(__file__).parents[1]
SOURCE = Path(cspfolio.__file__).parent


def output_of(script, *paths, **variables):
    path = os.pathsep.join(map(str, (*paths, TESTS, SOURCE.parent)))
    env = os.environ | {"PYTHONPATH": path} | variables
    return subprocess.check_output([sys.executable, "-P", "-c", script], env=env, text=True).strip()


WITHOUT_JIT = """
from support.networks import random_binary, random_network
from support.oracle import network_solutions
from support.running import run
from cspfolio.adapters import Goal

for seed in range(12):
    for network in (random_network(seed, wide=seed < 2), random_binary(seed)):
        assert sorted(run("mac", network, Goal.ALL).solutions) == network_solutions(network)
print("agreed")
"""


def test_mac_stays_within_its_arrays_with_the_jit_off():
    """numpy checks the bounds that compiled code does not."""
    assert output_of(WITHOUT_JIT, NUMBA_DISABLE_JIT="1") == "agreed"


class Inner(NamedTuple):
    flag: bool
    grid: np.ndarray


class Outer(NamedTuple):
    small: np.int8
    inner: Inner
    pair: tuple
    scale: float
    cells: np.ndarray


@inlined
def _corner(inner, row=1):
    return inner.grid[row, 2] if inner.flag else 0


@kernel
def _read_all(outer, at, word):
    outer.cells[at] = -outer.cells[-1]
    return outer.small, _corner(outer.inner), outer.pair[1] * outer.scale, at < 0, word


def test_arguments_and_results_keep_their_values():
    grid, cells = np.arange(24, dtype=np.int32).reshape(4, 6), np.arange(5, dtype=np.int16)
    word = np.uint64(2**64 - 1)
    for view in (grid, grid.T[::2]):
        outer = Outer(np.int8(-3), Inner(True, view), (2, 7), 0.5, cells)
        expected = (-3, view[1, 2], 3.5, True, 2**64 - 1)
        assert _read_all(outer, -2, word) == bind(_read_all, outer)(-2, word) == expected
    assert cells.tolist() == [0, 1, 2, -4, 4]


def test_what_a_kernel_cannot_take_or_do_is_named():
    with pytest.raises(TypeError, match="not <class 'list'>"):
        _read_all([1], 0, 0)
    with pytest.raises(KernelsUnavailable, match=r"(?s)cannot compile _corner.*flag"):
        _corner(3, 1)
    with pytest.raises(RuntimeError, match="kernel _count failed"):
        _count(0)


@kernel
def _count(step):
    total = 0
    for _ in range(0, 10, step):
        total += 1
    return total


@kernel
def _pick(inner, cells, number):
    return inner.grid[0, number] + cells[number]


@kernel
def _call(address, inner, cells):
    return call_at(address, inner, cells, 1)


def test_a_routine_is_called_at_its_address():
    inner, cells = Inner(True, np.array([[1, 20]])), np.array([3, 400])
    assert _call(address_of(_pick, inner, cells, 0), inner, cells) == 420


def _use_vectors(cells, mask):
    left, right = simd.load(cells, 0, 64), simd.load(cells, 64, 64)
    sizes = simd.popcounts(left) + simd.lane_numbers(64)
    shifted = sizes << (sizes & simd.splat(31, 64))
    simd.store(cells, 128, simd.where(mask, left ^ right, (left & right) | shifted))
    simd.store(cells, 192, simd.ratios(sizes, simd.splat(7, 64)))
    half = simd.load(cells, 3, 32)
    masks = simd.greater(left, right), simd.equal(half, simd.splat(cells[5], 32))
    return masks[0], masks[1], simd.least(half), bits.lowest_bit(mask), bits.highest_bit(mask)


def test_each_primitive_does_what_its_python_body_says(monkeypatch):
    cells = np.random.default_rng(0).integers(-(2**31), 2**31, 256).astype(np.int32)
    copy, mask = cells.copy(), np.uint64(0x7A5A_0000_FFFF_1230)
    compiled = kernel(_use_vectors)(cells, mask)
    for module in (simd, bits):
        for name, value in vars(module).items():
            monkeypatch.setattr(module, name, getattr(value, "function", value))
    assert compiled == _use_vectors(copy, mask)
    assert cells.tolist() == copy.tolist()


KERNELS = """
from cspfolio.solvers.runtime.jit import inlined, kernel

LIMIT, UNUSED = 5, 1

@inlined
def helper(x):
    return x + LIMIT

@kernel
def main(x):
    return 2 * helper(x)
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("= 5, 1", "= 6, 1", True),
        ("x + LIMIT", "x - LIMIT", True),
        ("@inlined", "@kernel", True),
        ("= 5, 1", "= 5, 2", False),
        ("@kernel", "# A comment.\n@kernel", False),
    ],
)
def test_a_kernels_fingerprint_follows_what_it_uses_and_no_more(old, new, matters):
    def of(source):
        exec(source, names := {"__name__": "module"})
        return fingerprint.of_function(names["main"].function)

    assert (of(KERNELS) != of(KERNELS.replace(old, new))) == matters


def test_another_installation_loads_a_kernel_without_numba(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CPU_NAME", raising=False)
    script = f"{KERNELS}\nimport sys; print(main(1), 'numba' in sys.modules)"
    kept = {"CSPFOLIO_CACHE_DIR": str(tmp_path / "cache")}
    shutil.copytree(SOURCE, tmp_path / "site/cspfolio", copy_function=shutil.copy)
    assert output_of(script, **kept) == "12 True"
    assert output_of(script, tmp_path / "site", **kept) == "12 False"
    assert output_of(script, NUMBA_CPU_NAME="generic", **kept) == "12 True"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    return tmp_path


ENTRY = "cspfolio.module.name-0123456789abcdef.code"


def test_an_entry_is_made_once_however_many_ask(folder):
    made = []

    def make():
        time.sleep(0.1)
        made.append(b"code")
        return b"code"

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(cache.made_once, [ENTRY] * 3, [make] * 3)) == [b"code"] * 3
    assert made == [b"code"]


def test_a_damaged_entry_is_made_again(folder):
    cache.made_once(ENTRY, lambda: b"first")
    (folder / ENTRY).write_bytes((folder / ENTRY).read_bytes()[:-1])
    assert cache.made_once(ENTRY, lambda: b"second") == b"second"


@needs_posix
@pytest.mark.parametrize("fault", ["group", "others", "owner"])
def test_an_entry_that_another_user_could_have_written_is_made_again(folder, monkeypatch, fault):
    cache.made_once(ENTRY, lambda: b"theirs")
    if fault == "owner":
        monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    else:
        (folder / ENTRY).chmod(0o620 if fault == "group" else 0o602)
    assert cache.made_once(ENTRY, lambda: b"ours") == b"ours"


MAKE = f"""
import os
from cspfolio.solvers.runtime import cache
os.umask(0)
print([cache.made_once({ENTRY!r}, lambda: word) for word in (b"new" * 1000, b"again")][1][:5])
"""


@needs_posix
def test_a_folder_that_others_can_write_gets_a_private_one_inside(folder):
    cache.made_once(ENTRY, lambda: b"planted")
    folder.chmod(0o777)
    assert output_of(MAKE, CSPFOLIO_CACHE_DIR=str(folder)) == "b'newne'"
    assert (folder / f"cspfolio-{os.getuid()}" / ENTRY).exists()


@needs_posix
def test_a_failed_write_leaves_no_draft(folder):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert output_of(limit + MAKE, CSPFOLIO_CACHE_DIR=str(folder)) == "b'again'"
    assert {path.name for path in folder.iterdir()} <= {ENTRY, f"{ENTRY}.lock"}


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_a_compiler_that_cannot_be_imported_is_named(tmp_path, package):
    script = f"""{KERNELS}
import sys
from cspfolio.support.errors import KernelsUnavailable
sys.modules[{package!r}] = None
try:
    main(1)
except KernelsUnavailable as error:
    print(error)
"""
    said = output_of(script, CSPFOLIO_CACHE_DIR=str(tmp_path))
    assert said.startswith("kernels cannot be compiled or loaded (ModuleNotFoundError")
    assert package in said


def test_only_unused_entries_are_pruned(folder):
    used, unused = ENTRY.replace("name", "used"), ENTRY.replace("name", "unused")
    for entry in (used, unused):
        cache.made_once(entry, lambda: b"old")
    (folder / "cspfolio.solvers.local.ulsa-0123abcd").mkdir()
    (folder / "cspfolio.txt").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    cache.made_once(used, lambda: b"new")
    cache._prune.__wrapped__(folder)
    assert {path.name for path in folder.iterdir()} == {used, "cspfolio.txt"}


def test_progress_rises_with_each_function_compiled(folder):
    exec(KERNELS, names := {"__name__": "module"})
    shares = []
    with progress.reported("cspfolio.solvers.runtime.rng", shares.append):
        assert names["main"](1) == 12
    assert 0 < shares[0] < shares[1] < 1
    assert len(shares) == 2

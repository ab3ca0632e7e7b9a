import pytest

from crowdroute import _jit
from crowdroute._jit.cache import Entry


def test_a_kernel_is_compiled_again_after_its_callee_is_edited(package):
    assert package.run() == ["compiled", "10.0"]
    assert package.run() == ["10.0"]
    package.set_factor(3)
    assert package.run() == ["compiled", "15.0"]


def test_a_damaged_cache_heals(package):
    package.run()
    entries = list(package.cache.rglob("*.bin"))
    assert len(entries) == 3
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:100])
    assert package.run() == ["compiled", "10.0"]
    assert package.run() == ["10.0"]


def test_any_damage_to_an_entry_is_noticed(tmp_path):
    entry, other = Entry(tmp_path / "one.bin"), Entry(tmp_path / "other.bin")
    entry.write(b"code")
    other.write(b"code")
    assert entry.read() == b"code"
    whole = entry.path.read_bytes()
    cut = [whole[:length] for length in range(len(whole))]
    flipped = [whole[:at] + bytes([byte ^ 1]) + whole[at + 1 :] for at, byte in enumerate(whole)]
    for damaged in [*cut, *flipped, whole + b"\0", bytes(len(whole)), other.path.read_bytes()]:
        entry.path.write_bytes(damaged)
        assert entry.read() is None


def test_kernels_run_when_the_cache_cannot_be_written(package):
    package.cache.write_text("a file in the folder's place")
    assert package.run() == ["compiled", "10.0"]


def test_this_release_of_numba_is_as_expected():
    assert _jit._numba_is_as_expected()


@pytest.mark.parametrize(
    "change", ["del numba.core.compiler_lock", "del numba.core.cpu._options_mixin._nrt"]
)
def test_kernels_run_and_are_never_stale_when_numba_lacks_a_private_part(package, change):
    before = f"import numba; numba.njit(lambda: 0)(); {change}\n"
    assert package.run(before) == ["compiled", "10.0"]
    package.set_factor(3)
    assert package.run(before) == ["compiled", "15.0"]

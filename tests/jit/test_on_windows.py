import errno
import os
import sys
from types import SimpleNamespace

from crowdroute._jit import cache, locks


def test_locks_need_no_fcntl(monkeypatch, tmp_path):
    holders = []

    def locking(file, mode, size):
        if holders:
            raise PermissionError(errno.EACCES, "Permission denied")
        holders.append(file)

    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with locks.locked(tmp_path / "a", 0) as first, locks.locked(tmp_path / "a", 0) as second:
        assert (first, second) == (True, False)


def test_a_cache_that_only_seems_writable_is_tried_once(monkeypatch, tmp_path):
    tries = []

    def deny(path, *_):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        patch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        assert not cache.can_be_written()
    assert cache.can_be_written()
    assert not list(tmp_path.iterdir())

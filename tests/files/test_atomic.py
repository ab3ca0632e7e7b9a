import errno
import os
from types import SimpleNamespace

import pytest

from crowdroute import InputError
from crowdroute.files import atomic
from crowdroute.files.atomic import check_writable, replacing
from tests.windows import OtherProgram


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with pytest.raises(InputError, match=r"plan\.json.*No space"), replacing(path) as file:
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(found, found.read_text()) for found in tmp_path.iterdir()] == [(path, "old")]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    with replacing(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_new_file_gets_its_folder_and_the_usual_permissions(tmp_path):
    path, usual = tmp_path / "new" / "plan.json", tmp_path / "usual"
    usual.touch()
    with replacing(path) as file:
        file.write(b"new")
    assert path.stat().st_mode == usual.stat().st_mode


def test_a_place_that_cannot_be_written_is_refused_beforehand(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a folder"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        check_writable(tmp_path / "file" / "plan.json")


@pytest.mark.parametrize("lets_others_write", [False, True])
def test_a_file_that_windows_holds_is_refused_and_kept(tmp_path, monkeypatch, lets_others_write):
    path = tmp_path / "plan.xlsx"
    path.write_text("old")
    OtherProgram(monkeypatch).open(path, lets_others_write=lets_others_write)
    with pytest.raises(InputError, match="open in another program"):
        check_writable(path)
    with pytest.raises(InputError, match="open in another program"), replacing(path) as file:
        file.write(b"new")
    assert [(found, found.read_text()) for found in tmp_path.iterdir()] == [(path, "old")]


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    path, scanner = tmp_path / "plan.xlsx", OtherProgram(monkeypatch)
    path.write_text("old")
    scanner.open(path)
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=lambda _: scanner.close()))
    with replacing(path) as file:
        file.write(b"new")
    assert path.read_text() == "new"


def test_a_folder_that_only_seems_writable_is_refused_beforehand(tmp_path, monkeypatch):
    def deny(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Permission denied"):
        patch.setattr(os, "open", deny)
        check_writable(tmp_path / "new" / "plan.json")


def test_a_name_that_windows_forbids_is_refused_only_there(tmp_path, monkeypatch):
    path = tmp_path / "plan 09:30.xlsx"
    check_writable(path)
    monkeypatch.setattr(atomic, "_IS_WINDOWS", True)
    with pytest.raises(InputError, match="Windows allows no : in a name"):
        check_writable(path)

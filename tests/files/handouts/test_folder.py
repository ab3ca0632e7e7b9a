import os
import shutil
import unicodedata
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowdroute import InputError, load_plan
from crowdroute.files.handouts.folder import file_names
from crowdroute.planning import solving
from tests.cli.test_solve_and_check import TABLES, run  # noqa: F401
from tests.report.samples import plan_between, saved
from tests.report.test_campaign_outputs import priced

AWKWARD = ["../up", "/etc/x", "a/b", "a\\b", "a_b", "a.b", "A_B", ".", "..", "-rf", "C:x", "a\n"]
AWKWARD += ["CON", "nul.txt", "com¹", "x" * 300, "x" * 301, "张" * 200, "张三", "🙂"]
AWKWARD += ["é", "e\u0301", "\u0131", "I"]
SOLVE = f"solve {TABLES} --solver nearest"


def plan_for(ids, busy=None):
    problem = plan_between([(1, 1)] * len(ids), [(0, 0)] * len(ids), [[]] * len(ids))._problem
    problem = replace(problem, workers=replace(problem.workers, ids=np.array(ids, object)))
    return priced(
        problem, [[at] * (name in (ids if busy is None else busy)) for at, name in enumerate(ids)]
    )


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@given(st.lists(st.text(min_size=1) | st.sampled_from(AWKWARD), unique=True))
def test_names_are_safe_and_differ_on_every_disk(ids):
    names = file_names(ids).values()
    for fold in (str.upper, str.casefold):
        assert len({fold(unicodedata.normalize("NFD", name)) for name in names}) == len(ids)
    for name in names:
        assert (PureWindowsPath(name).name, name.count(".")) == (name, 1)
        assert name[0] != "-"
        assert len(name.encode()) < 80
        assert not set(name) & set('<>:"|?* \n')


def test_plain_ids_are_their_names_and_devices_are_not():
    names = file_names(["W1", "Lime Green", "张三", "CON", "com¹", "ann", "Ann"])
    assert [*names.values()][:3] == ["W1.html", "Lime_Green.html", "张三.html"]
    assert all("~" in name for name in [*names.values()][3:])


def test_each_awkward_id_gets_its_own_page_inside_the_folder(tmp_path):
    folder = tmp_path / "new" / "pages"
    pages = plan_for(AWKWARD).save_handouts(folder)
    assert [*pages] == AWKWARD
    assert sorted(path for path in tmp_path.rglob("*") if path.is_file()) == sorted(pages.values())
    assert {path.parent for path in pages.values()} == {folder}
    assert plan_for(AWKWARD, busy=[]).save_handouts(folder) == {}
    assert names_in(folder) == []


def test_earlier_pages_go_and_the_users_files_and_copies_stay(tmp_path):
    plan_for(["W1", "W2", "gone"]).save_handouts(tmp_path)
    shutil.copy(tmp_path / "W2.html", tmp_path / "W2 last week.html")
    (tmp_path / "notes.html").write_text("mine")
    (tmp_path / "old.html").mkdir()
    plan_for(["w1", "W2"], busy=["w1"]).save_handouts(tmp_path)
    assert names_in(tmp_path) == ["W2 last week.html", "notes.html", "old.html", "w1.html"]


@pytest.mark.parametrize("name", ["W2.html", "w2.HTML"])
def test_a_users_file_in_the_way_is_refused_and_nothing_changes(tmp_path, name):
    plan_for(["W1"]).save_handouts(tmp_path)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="is not a handout, and the page of worker 'W2'"):
        plan_for(["W1", "W2"]).save_handouts(tmp_path)
    assert ((tmp_path / name).read_text(), names_in(tmp_path)) == ("mine", ["W1.html", name])


def test_a_link_is_not_followed_out_of_the_folder(tmp_path):
    kept = plan_for(["W1"]).save_handouts(tmp_path / "kept")["W1"]
    (tmp_path / "W1.html").symlink_to(kept)
    with pytest.raises(InputError, match="is not a handout"):
        plan_for(["W1"]).save_handouts(tmp_path)


def test_a_page_that_cannot_be_removed_is_named_and_no_new_one_lies_beside_it(
    tmp_path, monkeypatch
):
    plan_for(["W1", "W2"]).save_handouts(tmp_path)
    unlink = Path.unlink

    def refusing(path, **options):
        if path.name == "W1.html":
            raise PermissionError(13, "in use")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", refusing)
    with pytest.raises(InputError, match=r"W1\.html: is of an earlier plan, and cannot be removed"):
        plan_for(["W3"]).save_handouts(tmp_path)
    assert names_in(tmp_path) == ["W1.html"]


def test_a_plan_without_its_tables_says_what_it_needs(tmp_path):
    with pytest.raises(InputError, match=r"load_plan\(path, problem\)"):
        load_plan(saved(plan_for(["W1"]), tmp_path, "json")).save_handouts(tmp_path)


@pytest.mark.parametrize("command", [SOLVE, f"replay {TABLES} --policy nearest"])
def test_the_command_says_what_it_wrote_left_out_and_removed(run, command):  # noqa: F811
    plan_for(["W9"]).save_handouts("out")
    Path("tasks.csv").write_text("id,x,y,note,checked by\nT1,1,0,ask W2,a\nT2,2,0,bell,b\n")
    Path("workers.csv").write_text("id,x,y\nW1,0,0\nW2,90,90\n")
    status, out, err = run(f"{command} --handouts out")
    assert (status, names_in("out")) == (0, ["W1.html"])
    assert "Wrote 1 handout to out, with the tasks' own 'note'" in out
    assert "Removed 1 handout of an earlier plan: W9.html" in out
    assert "money or priority: 'checked by'" in err
    assert "leave out 'note' at 1 stop" in err
    assert run(f"{command} --handouts out -o -").out.endswith("}\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tasks.csv", "tasks.csv: is a file"),
        ("tasks.csv/out", "tasks.csv/out: cannot be written"),
        ("locked/out", "locked/out: cannot be written: the folder"),
        ("out -o out/w1.html", "is not a handout"),
        ("out.html -o out.html", "both a file and the folder"),
        ("-", "needs the name of a folder"),
    ],
)
def test_a_bad_folder_is_refused_before_solving(run, monkeypatch, arguments, words):  # noqa: F811
    Path("locked").mkdir()
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "locked")
    monkeypatch.setattr(solving, "solve", pytest.fail)
    status, _, err = run(f"{SOLVE} --handouts {arguments}")
    assert status == 2
    assert words in err.replace(os.sep, "/")
    assert names_in(".") == ["locked", "tasks.csv", "workers.csv"]

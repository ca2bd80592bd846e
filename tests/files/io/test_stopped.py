"""A writer of several files is sent a signal before each of its steps in turn."""

import os
import shutil
import signal
import sys
import traceback
from functools import partial
from itertools import count

import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop, export, write_plan
from rdsim.cli import main
from rdsim.files.examples import write_examples
from rdsim.files.io.output import all_or_nothing, write_text

pytestmark = [
    pytest.mark.skipif(
        sys.platform != "linux", reason="needs fork, and folders that can be swapped"
    ),
    pytest.mark.filterwarnings("ignore::rdsim.Notice", "ignore:.*fork:DeprecationWarning"),
]
STEPS = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link", "os.chmod"}
CATCHABLE = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def plan_of(*ids, dwell=60):
    sensors = [Sensor(name, 0, 0, [Stop(0, dwell)]) for name in ids]
    return Plan(Hardware(free_running=True), [Object("a", 9, 0, 0.5)], sensors)


OLD, NEW = plan_of("a", "b", "gone"), plan_of("a", "b", "added", dwell=50)


def contents(folder):
    return {
        str(path.relative_to(folder)): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def ending(job, hook):
    """The exit status of a job in a process of its own, in which `hook` hears of each step."""
    if not (child := os.fork()):
        status = 70
        try:
            for number in CATCHABLE:
                signal.signal(number, signal.SIG_DFL)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.addaudithook(lambda event, args: event in STEPS and hook(event, args))
            job()
            status = 0
        except KeyboardInterrupt:
            status = 130
        except SystemExit as end:
            status = end.code
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return 128 - status if status < 0 else status


def stopped(job, number, step):
    """Whether the job came to that step, so that the signal ended it."""
    steps = count()
    status = ending(job, lambda *_: next(steps) == step and os.kill(os.getpid(), number))
    assert status in (0, 128 + number)
    return bool(status)


def old_folder(folder):
    shutil.rmtree(folder.parent, ignore_errors=True)
    export(OLD, folder, "onvif")
    (folder / "photos").mkdir()
    (folder / "photos" / "pole.jpg").write_text("pole")
    (folder / "mine.xml").write_text("<mine/>")
    (folder / "link").symlink_to("mine.xml")
    return contents(folder)


@pytest.mark.parametrize("number", [*CATCHABLE, signal.SIGKILL])
def test_a_stopped_export_leaves_the_old_folder_or_the_new(number, tmp_path):
    folder = tmp_path / "site" / "tours"
    job, old = partial(export, NEW, folder, "onvif"), old_folder(folder)
    job()
    new, found = contents(folder), []
    assert old.keys() ^ new.keys() == {"gone.xml", "added.xml"}
    stride = 1 if number == signal.SIGKILL else 4
    while old_folder(folder) and stopped(job, number, stride * len(found)):
        found.append([old, new].index(contents(folder)))
        assert number == signal.SIGKILL or os.listdir(folder.parent) == ["tours"]
        job()
        assert (contents(folder), os.listdir(folder.parent)) == (new, ["tours"])
    assert found == sorted(found)
    assert set(found) == {0, 1}


@pytest.mark.parametrize("number", CATCHABLE)
def test_files_in_several_folders_change_together(number, tmp_path):
    def write(text):
        with all_or_nothing():
            for name in ("a", "b", "other/c"):
                write_text(tmp_path / name, text)

    write("new")
    new = contents(tmp_path)
    for step in count():
        write("old")
        old = contents(tmp_path)
        if not stopped(partial(write, "new"), number, step):
            break
        assert contents(tmp_path) in (old, new)
    assert step > 3


def test_the_command_and_the_examples_make_a_whole_folder_or_none(tmp_path):
    out = tmp_path / "out"
    write_plan(NEW, tmp_path / "plan.json")
    words = ["export", tmp_path / "plan.json", "--format", "onvif", "--out", out]
    words = list(map(str, [*words, "--save-plan", out / "judged.json"]))
    for job, stride in (partial(main, words), 3), (partial(write_examples, out), 7):
        assert ending(job, lambda *_: None) == 0
        whole = contents(out)
        for step in count(0, stride):
            shutil.rmtree(out, ignore_errors=True)
            if not stopped(job, signal.SIGKILL, step):
                break
            assert not out.exists() or contents(out) == whole
        shutil.rmtree(out)


def test_the_folder_stays_the_one_that_a_shell_is_in(tmp_path, monkeypatch):
    old_folder(folder := tmp_path / "site" / "tours")
    folder.chmod(0o750)
    monkeypatch.chdir(folder)
    export(NEW, ".", "onvif")
    assert os.path.samefile(".", folder)
    assert (os.path.exists("added.xml"), folder.stat().st_mode & 0o777) == (True, 0o750)


def test_a_file_that_is_saved_during_an_export_is_kept(tmp_path):
    old_folder(folder := tmp_path / "site" / "tours")
    numbers = count()

    def save(*_):
        (folder / f"note-{next(numbers)}").touch()
        with (tmp_path / "steps").open("a") as steps:
            steps.write(".")

    def before_clearing_up(event, args):
        return event in ("os.link", "os.chmod") or str(args[1]).endswith(".xml")

    job = partial(export, NEW, folder, "onvif")
    assert ending(job, lambda *step: before_clearing_up(*step) and save()) == 0
    assert len(list(folder.glob("note-*"))) == (tmp_path / "steps").stat().st_size > 5


def test_where_folders_cannot_be_swapped_the_files_are_renamed(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    old_folder(folder := tmp_path / "site" / "tours")
    export(NEW, folder, "onvif")
    new = contents(folder)
    old_folder(folder)
    monkeypatch.setattr(os, "link", refuse)
    export(NEW, folder, "onvif")
    assert (contents(folder), os.listdir(folder.parent)) == (new, ["tours"])
    export(NEW, tmp_path / "fresh", "onvif")
    assert contents(tmp_path / "fresh").items() < new.items()


def test_hidden_files_of_a_killed_export_go_with_the_next(tmp_path):
    export(OLD, tmp_path, "onvif")
    before = contents(tmp_path)
    (tmp_path / ".rdsim-0123456789ab.xml").write_bytes(before["a.xml"])
    (tmp_path / ".rdsim-ba9876543210.xml").touch()
    export(OLD, tmp_path, "onvif")
    assert contents(tmp_path) == before

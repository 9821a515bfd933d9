import errno
import os
import stat
import sys

import pytest

from copulashift import _files
from copulashift._files import replacing

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions, links and pipes")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    return tmp_path / "file"


def write(path, error=None):
    with replacing(path) as file:
        file.write(b"new")
        if error:
            raise error


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_the_draft_has_the_permissions_of_the_old_file(path, mode):
    path.chmod(mode)
    with replacing(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == mode
        file.write(b"new")
        assert path.read_bytes() == b"old"
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", mode)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failure_leaves_the_old_file_alone(path, error):
    with pytest.raises(type(error)) as caught:
        write(path, error)
    assert getattr(caught.value, "filename", str(path)) == str(path)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"No such folder.*absent"):
        write(tmp_path / "absent" / "file")


@pytest.mark.parametrize("refusals", [2, 3])
def test_the_rename_is_retried_while_a_reader_holds_the_file(path, monkeypatch, refusals):
    rename, attempts = os.replace, []

    def held(draft, target):
        attempts.append(draft)
        if len(attempts) <= refusals:
            raise PermissionError(errno.EACCES, "Access is denied", str(draft))
        rename(draft, target)

    monkeypatch.setattr(_files, "_PAUSES", (0, 0))
    monkeypatch.setattr(os, "replace", held)
    if refusals == 2:
        write(path)
    else:
        with pytest.raises(PermissionError) as caught:
            write(path)
        assert caught.value.filename == str(path)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], b"new" if refusals == 2 else b"old")


@posix
def test_links_and_pipes_stay_what_they_are(path):
    link, pipe = path.with_name("link"), path.with_name("pipe")
    link.symlink_to(path)
    write(link)
    assert link.is_symlink()
    assert path.read_bytes() == b"new"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe)
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_a_draft_that_was_abandoned_long_ago_is_removed(path):
    old, new, other = (path.with_name(name) for name in (".file.0123abcd.tmp", ".file.4567abcd.tmp", ".file.mine.tmp"))
    for draft in (old, new, other):
        draft.touch()
    for draft in (old, other):
        os.utime(draft, (0, 0))
    write(path)
    assert set(path.parent.iterdir()) == {path, new, other}

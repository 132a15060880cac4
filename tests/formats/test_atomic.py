import errno
import os
import subprocess
import sys

import pytest

from stochsupply.errors import InputError, StochSupplyError
from stochsupply.formats.atomic import atomic_text, discard_partial, write_atomically


def test_the_old_file_stands_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / "new folder" / "f"
    write_atomically(path, "old")
    with atomic_text(path) as stream:
        stream.write("nëw")
        stream.flush()
        assert path.read_text() == "old"
    assert path.read_bytes() == "nëw".encode()
    assert list(path.parent.iterdir()) == [path]


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_text(tmp_path / "f") as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_full_disk_harms_nothing_and_is_not_bad_input(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(tmp_path / "f", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StochSupplyError, match="f: cannot write it: No space") as caught:
        write_atomically(tmp_path / "f", b"new")
    assert not isinstance(caught.value, InputError)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="cannot write it"):
        write_atomically(tmp_path, "text")


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "f")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "f").read_text() == "text"


def kill_a_writer(path, preamble="pass"):
    script = (
        f"import os, sys; from stochsupply.formats.atomic import atomic_text; {preamble}\n"
        "with atomic_text(sys.argv[1]): os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)


def test_a_killed_writer_leaves_nothing(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_RDWR))
    except (AttributeError, OSError):
        pytest.skip("this disk has no unnamed files")
    kill_a_writer(tmp_path / "f")
    assert not list(tmp_path.iterdir())


def test_without_unnamed_files_what_a_killed_writer_left_is_discarded(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    write_atomically(tmp_path / "f", "old")
    kill_a_writer(tmp_path / "f", "vars(os).pop('O_TMPFILE', None)")
    assert len(list(tmp_path.iterdir())) == 2
    discard_partial(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_disk_without_links_gets_the_file_too(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    write_atomically(tmp_path / "f", "text")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["text"]

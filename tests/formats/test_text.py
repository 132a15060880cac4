import codecs
import gzip

import pytest

from stochsupply.errors import InputError
from stochsupply.formats.text import decode, read_text

TEXT = "name: Müller €\nprice: 3\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_without_a_warning(encoding, newline, caplog):
    assert decode(TEXT.replace("\n", newline).encode(encoding), "f") == TEXT
    assert not caplog.records


def test_a_legacy_code_page_is_read_with_a_warning(caplog):
    assert decode(("\n" + TEXT).encode("cp1252"), "f") == "\n" + TEXT
    assert "f, line 2: not UTF-8" in caplog.text


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode("é".encode("cp1252") + TEXT.encode(), "f") == "é" + TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04\x14\x00\xff", "not a text file"),
        (codecs.BOM_UTF8 + b"a\n\xff", "line 2: not valid UTF-8"),
        (TEXT.encode("utf-16")[:-1], "line 2: not valid UTF-16"),
        (gzip.compress(TEXT.encode())[:-9], "gzip file is damaged"),
        (b"a" * 2000, "larger than the limit"),
        (gzip.compress(b"a" * 2000), "larger than the limit"),
    ],
    ids=range(6),
)
def test_unreadable_files_are_refused(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f", limit=1000)


def test_gzip_is_unpacked(tmp_path):
    (tmp_path / "f").write_bytes(gzip.compress(TEXT.encode("utf-16")))
    assert read_text(tmp_path / "f") == TEXT


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: cannot read it: No such file"):
        read_text(tmp_path / "absent")

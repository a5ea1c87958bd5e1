import bz2
import gzip
import io
import lzma
import os
import zipfile
from pathlib import Path

import pytest
from readers.samples import notes_on, refusal_of, saved

from epirun import machine
from epirun.readers.text import read_text

TEXT = "José Zoë\nZoë Ann\n"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, ending):
    assert read_text(saved(TEXT.replace("\n", ending).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(edges=data, README="")]
)
def test_packed_files_are_known_by_content(pack):
    assert read_text(saved(pack(TEXT.encode()))) == TEXT


def test_joined_files_of_two_encodings_keep_one_spelling():
    content = TEXT.encode() + TEXT.encode("cp1252")
    assert read_text(saved(content)) == 2 * TEXT
    assert "first in line 3" in notes_on(content)
    assert read_text(saved("Юля".encode("cp1251")), encoding="cp1251") == "Юля"


@pytest.mark.parametrize(
    "content, options, message",
    [
        (gzip.compress(b"1 2\n" * 10**6), {"limit": 10**6}, "limit of 1 MB after unpacking"),
        (gzip.compress(TEXT.encode())[:-9], {}, "cut short"),
        (zipped(a="", b=""), {}, "archive of 2 files"),
        (zipped(**{"[Content_Types].xml": ""}), {}, "save the sheet as CSV"),
        (b"1 2\n2 3\n3 4\n4 \0\n", {}, "line 4: holds a zero byte"),
        (b"\x89HDF\r\n", {}, "HDF5"),
        (b"1 2", {"encoding": "klingon"}, "is unknown"),
        (b"1 2", {"encoding": "zlib"}, "is unknown"),
        (b"1 2\n\xff", {"encoding": "utf-8"}, "line 2: is not valid utf-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(content, options, message):
    assert message in refusal_of(read_text, saved(content), **options)


def test_paths_that_are_no_file():
    saved(TEXT)
    os.mkfifo("pipe")
    assert "did you mean sample?" in refusal_of(read_text, Path("sampel"))
    assert "is a folder" in refusal_of(read_text, Path())
    assert "pipe" in refusal_of(read_text, Path("pipe"))


def test_memory_that_the_machine_lacks(monkeypatch):
    monkeypatch.setattr(machine, "_MEMORY", 10**6)
    assert "GB of memory" in refusal_of(notes_on, gzip.compress(b"1 2\n" * 10**6))
    assert "GB of memory" in refusal_of(notes_on, "*Vertices 50000\n")

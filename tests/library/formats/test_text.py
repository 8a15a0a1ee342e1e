import codecs
import gzip

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_text

TEXT = '{"id": "Søren, 21 °C, 5 €"}\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_common_encoding_gives_the_same_text(saved, encoding):
    assert read_text(saved(TEXT.encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (codecs.BOM_UTF8 + b" \r\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "holds binary data"),
        (b"PK\x03\x04rest", "is a workbook or zip archive"),
        (gzip.compress(b"start,kw", mtime=0), "is a gzip archive"),
        (TEXT.encode("utf-16")[:-1], "is cut short or damaged"),
        (b"caf\x81", "is binary, or text in an unknown encoding"),
    ],
)
def test_what_is_not_text_is_refused_by_name(saved, content, cause):
    with pytest.raises(InputError, match=f"^fleet.json: {cause}"):
        read_text(saved(content, "fleet.json"))


def test_a_missing_file_and_a_directory_are_told_apart(tmp_path):
    with pytest.raises(InputError, match=r"^absent\.csv: no such file in "):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a directory"):
        read_text(tmp_path)


def test_a_file_may_reach_the_size_limit_but_not_pass_it(saved):
    assert len(read_text(saved("x" * 2**20), max_bytes=2**20)) == 2**20
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_text(saved("x" * (2**20 + 1)), max_bytes=2**20)

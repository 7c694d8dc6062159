import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from ipsens_widgets import ModelWarning
from ipsens_widgets.readers import limits, load
from tests.readers.checks import BASE, BASE_CSV, BASE_LP, BASE_MPS, assert_same, quietly, refusal

each_format = pytest.mark.parametrize("text", [BASE_LP, BASE_MPS, BASE_CSV], ids=["lp", "mps", "csv"])


def zipped(data, names=("model.txt",)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred(data):
    buffer, entry = io.BytesIO(), tarfile.TarInfo("folder/model")
    entry.size = len(data)
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, tarred]


@each_format
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(text, encoding, line_end):
    model = quietly(text.replace("y", "ÿ").replace("\n", line_end).encode(encoding))
    assert_same(model, BASE, names=False)
    assert model.variable_names == ["x", "ÿ"]


def test_a_code_page_is_declared_or_warned_about():
    text = BASE_LP.replace("y", "ж")
    assert quietly(("\\ENCODING=windows-1251\n" + text).encode("cp1251")).variable_names == ["x", "ж"]
    with pytest.warns(ModelWarning, match="Windows-1252"):
        assert load(BASE_LP.replace("y", "œ").encode("cp1252")).variable_names == ["x", "œ"]
    with pytest.warns(ModelWarning, match="Windows-1252"):
        assert load(b"\\ caf\xe9\n" + text.encode()).variable_names == ["x", "ж"]
    assert "line 2 depends on its encoding" in refusal(BASE_LP.replace("y", "表").encode("shift_jis"))


def test_one_name_in_two_unicode_spellings_is_one_variable():
    assert quietly("max caf\xe9\nst\n cafe\u0301\u200b <= 1\nend").variable_names == ["caf\xe9"]


@each_format
@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_known_from_the_content(text, pack, tmp_path):
    data = pack(text.encode())
    (tmp_path / "model.lp").write_bytes(data)
    assert_same(quietly(tmp_path / "model.lp"), BASE)
    assert "cut short" in refusal(data[: len(data) // 2])


@each_format
def test_every_kind_of_source(text, tmp_path):
    path = tmp_path / "max profit >= 3"
    path.write_text(text)
    upload = io.BytesIO(text.encode())
    upload.read(5)
    with path.open() as opened:
        for source in (text, str(path), opened, upload, upload, memoryview(text.encode()), io.StringIO(text)):
            assert_same(quietly(source), BASE)
    assert upload.tell() == 5


def test_an_archive_must_hold_one_model():
    assert_same(quietly(zipped(BASE_LP, ["a/m.lp", "__MACOSX/a/._m.lp", "README.md"])), BASE)
    assert "'a.lp', 'b.lp'" in refusal(zipped(BASE_LP, ["a.lp", "b.lp"]))


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_the_size_limit_holds_before_and_after_decompression(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    assert_same(quietly(pack(BASE_LP.encode() + b" " * 5_000)), BASE)
    assert "size limit" in refusal(pack(BASE_LP.encode() + b" " * 20_000))


def test_the_limits_on_files_nesting_and_lines(tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "size limit of 512 MiB" in refusal(tmp_path / "huge")
    data = BASE_LP.encode()
    for _ in range(limits.MAX_ARCHIVE_DEPTH):
        data = gzip.compress(data)
    assert_same(quietly(data), BASE)
    assert "nested" in refusal(gzip.compress(data))
    monkeypatch.setattr(limits, "MAX_LINES", 100)
    assert "100 lines" in refusal(BASE_LP + "\n" * 100)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0", ".xlsx"),
        ("\\ only\n\\ comments", "only comments"),
        ("max 3x + 2y s.t. x + y <= 4", "add End"),
        (".", "Cannot open"),
        (None, "NoneType is not a model"),
        ([[1, 2]], "from_linprog"),
    ],
)
def test_what_is_no_model(source, cause):
    assert cause in refusal(source)


def test_a_missing_file_suggests_a_neighbour(tmp_path):
    (tmp_path / "diet.lp").write_text(BASE_LP)
    with pytest.raises(FileNotFoundError, match=r"Did you mean 'diet\.lp'"):
        load(tmp_path / "deit.lp")
    assert "no file" in refusal(tmp_path / "nowhere" / "x")


def test_maximize_sets_the_sense_and_keeps_the_costs():
    assert load(BASE) is BASE
    for source in (BASE, BASE_LP, BASE_MPS, BASE_CSV):
        model = quietly(source, maximize=False)
        assert (model.maximize, model.cost.tolist()) == (False, [3, 2])
    assert "True, False or None" in refusal(BASE_LP, maximize="min")

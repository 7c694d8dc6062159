"""A save either succeeds or changes nothing."""

import errno
import os

import pytest

import ipsens_widgets as ips

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")


@pytest.fixture(scope="module")
def report():
    return ips.analyze(ips.examples.two_prices()).report()


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "report.csv"
    path.write_text("last week")
    return path


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.XLSX", b"PK"),
        ("a.b.csv", b"\xef\xbb\xbfname"),
        ("é.html", b"<!DOC"),
        ("a.htm", b"<!DOC"),
        ("a.txt", b"Sens"),
    ],
)
def test_the_suffix_picks_the_format(report, tmp_path, name, start):
    assert report.save(str(tmp_path / name)).read_bytes().startswith(start)
    assert os.listdir(tmp_path) == [name]


def test_an_unknown_format_lists_the_known_ones(report, tmp_path):
    for attempt in (lambda: report.save(tmp_path / ("long" * 30) / "report.pdf"), lambda: report.to_bytes("pdf")):
        with pytest.raises(ValueError, match=r"pdf.*xlsx.*csv.*html"):
            attempt()
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize(
    "failure", [OSError(errno.ENOSPC, "full"), PermissionError(errno.EACCES, "open"), KeyboardInterrupt()]
)
def test_a_failed_save_leaves_the_old_file_whole(report, existing, monkeypatch, step, failure):
    def fail(*_):
        raise failure

    with monkeypatch.context() as patch, pytest.raises(type(failure)):
        patch.setattr(os, step, fail)
        report.save(existing)
    assert existing.read_text() == "last week"
    assert os.listdir(existing.parent) == [existing.name]


def test_a_read_only_file_is_not_replaced(report, existing, monkeypatch):
    # Root may write anything, so the answer is supplied.
    monkeypatch.setattr(os, "access", lambda path, _: path != existing.resolve())
    with pytest.raises(PermissionError, match="nothing was changed"):
        report.save(existing)
    assert existing.read_text() == "last week"


def test_a_place_that_cannot_hold_the_file_is_named(report, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent.*Make its folder"):
        report.save(tmp_path / "absent" / "report.csv")
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(IsADirectoryError, match=r"folder\.csv"):
        report.save(tmp_path / "folder.csv")


@posix_only
def test_saving_over_a_file_keeps_its_links_and_permissions(report, existing):
    existing.chmod(0o600)
    link = existing.with_name("latest.csv")
    link.symlink_to(existing)
    report.save(link)
    assert link.is_symlink() and existing.read_bytes() == report.to_bytes("csv")
    assert existing.stat().st_mode & 0o777 == 0o600

"""Real file servers on loopback, each driven by its real client: every page counts once."""
import random

import pytest

from support import file_servers
from support.file_servers import SIZES, assert_counts, pages
from support.product import KIB, MIB, tierwise
from support.scratch import require_root, scratch_mount

CURL = ("curl", "--disable", "--silent", "--show-error", "--fail", "--noproxy", "*")


@pytest.fixture(scope="module", params=["ext4", "xfs", "btrfs"])
def share(request):
    """A file system with a file of each size in SIZES, named after the size."""
    require_root()
    with scratch_mount(request.param) as folder:
        for size in SIZES:
            (folder / str(size)).write_bytes(random.Random(size).randbytes(size))
        yield folder


def watch(share, folder, *client):
    profile = folder / "profile.json"
    tierwise("run", "--path", share, "--exact", "-o", profile, "--", *client, cwd=folder)
    return profile


def assert_downloaded(share, folder):
    for name in map(str, SIZES):
        assert (folder / name).read_bytes() == (share / name).read_bytes()


@pytest.mark.parametrize("settings", [
    "sendfile on;", "sendfile off;", "sendfile on; aio threads;",
    "directio 1m; directio_alignment 4k;"])
def test_nginx_downloads(share, tmp_path, settings):
    with file_servers.nginx(share, tmp_path, settings) as url:
        urls = [f"{url}/{size}" for size in SIZES] * 2
        profile = watch(share, tmp_path, *CURL, "--remote-name-all", *urls)
    assert_downloaded(share, tmp_path)
    assert_counts(profile, read=2 * pages(SIZES), distinct=pages(SIZES))


def test_nginx_range_counts_only_the_pages_that_it_overlaps(share, tmp_path):
    with file_servers.nginx(share, tmp_path, "sendfile on;") as url:
        profile = watch(share, tmp_path, *CURL, "--range", f"{MIB - 1}-{MIB + 400 * KIB}",
                        "--remote-name", f"{url}/{max(SIZES)}")
    assert_counts(profile, read=102, distinct=102)


@pytest.mark.parametrize("settings", ["", "use sendfile = yes\naio read size = 0"],
                         ids=["threads", "sendfile"])
def test_samba_downloads_and_an_upload(share, tmp_path, settings):
    upload = 5 * MIB + 1
    (tmp_path / "upload").write_bytes(bytes(upload))
    commands = [f"get {size}" for size in SIZES] * 2 + ["put upload"]
    with file_servers.samba(share, tmp_path, settings) as smbclient:
        profile = watch(share, tmp_path, *smbclient, "--command", ";".join(commands))
    assert_downloaded(share, tmp_path)
    assert (share / "upload").stat().st_size == upload
    (share / "upload").unlink()
    assert_counts(profile, read=2 * pages(SIZES), written=pages([upload]),
                  distinct=pages([*SIZES, upload]))

import bz2
import gzip
import lzma
import os
import random
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from comention.acquire.opening import open_input, open_inputs
from comention.acquire.web.failures import DownloadFailed, DownloadRefused
from comention.errors import InputError
from tests.archives.stored import zipped
from tests.support.servers import free_port

DATA = b"date,spread\n2012-06-05,310.5\n"


def read(source, **options):
    with open_input(source, **options) as file:
        return file.name, file.stream.read()


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@contextmanager
def serving(status, body=b"", headers=()):
    """The address of a server with one answer, and the headers that it was sent."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            received.append(self.headers)
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **dict(headers)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", received
        finally:
            server.shutdown()


PACKED = {
    "TR.csv": gzip.compress(DATA),
    "TR.csv.GZ": gzip.compress(DATA),
    "TR.csv.gz": DATA,
    "TR.csv.bz2": bz2.compress(DATA),
    "TR.csv.xz": lzma.compress(DATA),
    "TR.csv.gz.gz": gzip.compress(gzip.compress(DATA)),
    "mac.zip": zipped({"a/": "", "a/TR.csv": DATA, "__MACOSX/a/._TR.csv": "x", "README.md": "x"}),
    "nested.zip": zipped({"TR.csv.gz": gzip.compress(DATA)}),
}


@pytest.mark.parametrize("name", PACKED)
def test_packing_is_told_by_content(saved, name):
    assert read(saved(name, PACKED[name])) == ("TR.csv", DATA)


def test_a_workbook_is_not_unzipped(saved):
    workbook = zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""})
    assert read(saved("a.zip", zipped({"a.xlsx": workbook}))) == ("a.xlsx", workbook)


def test_a_zip_of_several_files(saved):
    path = saved("both.zip", zipped({"b.csv": b"2", "a.csv": b"1"}))
    with open_inputs(path) as files:
        found = [(file.origin, file.stream.read(), file.digest()) for file in files]
    assert [each[:2] for each in found] == [(f"{path} (a.csv)", b"1"), (f"{path} (b.csv)", b"2")]
    assert found[0][2] != found[1][2]
    with pytest.raises(InputError, match=r"several files \(a.csv, b.csv\)"):
        read(path)


def test_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, gzip.compress(DATA))
    os.close(writing)
    assert read(f"/dev/fd/{reading}")[1] == DATA
    os.close(reading)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(random.Random(1).randbytes(9000))[:5000], "is cut off"),
        (gzip.compress(DATA)[:-8] + bytes(8), "is damaged"),
        (zipped({"a.csv": DATA})[:-30], "is damaged or cut off"),
        (zipped({}), "no data file"),
        (bytes(2_000_001), "larger than the limit of 2 MB"),
        (zipped({"a.csv": bytes(2_000_001)}), "unpacked, is larger than the limit of 2 MB"),
    ],
    ids=range(6),
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        read(saved("file", content), max_bytes=2_000_000)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent.csv: No such file"):
        read(tmp_path / "absent.csv")


@pytest.mark.thorough
def test_gigabytes_of_padding_are_refused_on_opening(saved):
    path = saved("bomb.gz", gzip.compress(b"\n" * 10_000_000) * 500)
    with pytest.raises(InputError, match="unpacks to more than the limit"), open_input(path):
        pass


def test_a_zip_is_refused_by_the_sizes_that_it_declares(saved):
    content = bytearray(zipped({"a.csv": DATA}))
    size_field = content.index(b"PK\x01\x02") + 24
    content[size_field : size_field + 4] = (3 * 10**9).to_bytes(4, "little")
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(saved("bomb.zip", content))


def test_an_address():
    with serving(200, gzip.compress(DATA)) as (address, received):
        found = read(f"{address}/cds/T%52.csv.gz?day=1", headers={"X-Key": "k"})
    assert (found, received[0]["X-Key"]) == (("TR.csv", DATA), "k")


def test_a_download_reports_its_progress():
    steps = []
    with (
        serving(200, bytes(1_500_000)) as (address, _),
        open_inputs(address, progress=lambda *step: steps.append(step)),
    ):
        assert steps == [(1 << 20, 1_500_000), (1_500_000, 1_500_000)]


def test_keys_do_not_follow_a_redirect_to_another_server():
    with (
        serving(200, DATA) as (other, received),
        serving(302, headers={"Location": other}) as (address, _),
    ):
        assert read(f"{address}/a.csv", headers={"X-Key": "k"})[1] == DATA
    assert "X-Key" not in received[0]


@pytest.mark.parametrize(
    ("status", "headers", "error"),
    [
        (404, {}, DownloadRefused),
        (503, {}, DownloadFailed),
        (200, {"Content-Length": 999}, DownloadFailed),
    ],
)
def test_a_failed_download_shows_no_key(status, headers, error):
    with serving(status, DATA, headers) as (address, _), pytest.raises(error) as failure:
        read(f"{address}/a.csv?key=swordfish")
    assert "a.csv" in str(failure.value)
    assert "swordfish" not in str(failure.value)


def test_an_unreachable_server():
    with pytest.raises(DownloadFailed, match="connection refused"):
        read(f"http://127.0.0.1:{free_port()}/a.csv")

"""What the server refuses, asked of the one that each test starts on loopback."""

import json
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit
from xml.sax.saxutils import quoteattr

SETTLE = {"call": "settle", "outcome": "x1=1"}


def begin(address, path="call", body=None, **headers):
    url = urlsplit(address)
    connection = HTTPConnection(url.netloc, timeout=60)
    connection.request("GET" if body is None else "POST", path if path.startswith("/") else url.path + path, body and json.dumps(body), headers)
    return connection


def request(*arguments, **named):
    response = begin(*arguments, **named).getresponse()
    return response.status, response.read(), response.headers


def test_only_the_page_itself_may_read_or_write(serve):
    address = serve("datasets/movies.xml")
    url = urlsplit(address)
    assert url.hostname == "127.0.0.1" and url.path != urlsplit(serve("datasets/movies.xml")).path
    status, _, headers = request(address, "")
    assert status == 200 and "default-src 'none'" in headers["content-security-policy"] and "unsafe" not in headers["content-security-policy"]
    for path in ("/", "/call", url.path[:-2] + "/call", "/" + "0" * 32 + "/call"):
        assert request(address, path, SETTLE)[0] == 403
    for headers in ({"Host": f"example.org:{url.port}"}, {"Host": "localhost.example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}):
        assert request(address, body=SETTLE, **headers)[0] == request(address, "", **headers)[0] == 403
    assert json.loads(request(address, body={"call": "about"})[1])["facts"] == []
    assert request(address, body=SETTLE, Origin=f"http://{url.netloc}")[0] == 200


def test_bad_requests_get_an_error_and_the_server_goes_on(serve):
    address = serve("datasets/movies.xml", "--read-only")
    assert request(address, body=SETTLE)[0] == request(address, body={"call": "undo", "fact": 1})[0] == 403
    assert request(address, body={"call": "about", "padding": "x" * 270_000})[0] == 413
    assert request(address, body={"call": "frob"})[0] == 400
    assert request(address, "../../Cargo.toml")[0] == request(address, "image/x")[0] == 404
    assert request(address, body={"call": "question", "choice": 999})[0] == request(address, "image/1")[0] == 422
    for ends in [(-(2**63), 2**63 - 1), (2**63 - 1, 0), (9, 3)]:
        assert request(address, body={"call": "browse", "from": ends[0], "to": ends[1], "including": ends[0]})[0] == 200


def test_only_images_that_pages_name_are_served_and_only_from_the_folder(serve, tmp_path):
    (images := tmp_path / "images").mkdir()
    for path in (tmp_path / "outside.png", images / "a.png", images / "unnamed.png", images / "notes.txt", images / "b.svg"):
        path.write_text(path.name)
    (images / "link.png").symlink_to(tmp_path / "outside.png")
    served = ["a.png", "C:\\scans\\a.png", "/scans/a.tif"]
    names = [*served, "../outside.png", str(tmp_path / "outside.png"), "link.png", "notes.txt", "b.svg", "", ".."]
    (tmp_path / "ocr.xml").write_text("<ocr>" + "".join(f"<page image={quoteattr(name)}/>" for name in names) + "</ocr>")
    address = serve(tmp_path / "ocr.xml", "--images", images)
    found = {id: request(address, f"image/{id}") for id in range(2 * len(names) + 3)}
    assert {id: body for id, (status, body, _) in found.items() if status == 200} == {2: b"a.png", 4: b"a.png", 6: b"a.png"}


def test_hanging_up_stops_a_query_and_so_does_a_write(serve, prxml, tmp_path):
    (tmp_path / "many.xml").write_text("<r><prob><poss p='0.5'>x</poss></prob>" + "<a>1</a>" * 100_000 + "</r>")
    prxml("shred", tmp_path / "many.xml", "-o", tmp_path / "many.sqlite")
    address = serve(tmp_path / "many.sqlite", "--budget", 10**15)
    query = {"language": "xpath", "text": "count(//a[sum(preceding::a) > 1e18])", "by_value": False, "errors": 0}
    slow = begin(address, body={"call": "ask", "query": query, "page": 0})
    time.sleep(0.5)
    assert request(address, body=SETTLE)[0] == 200
    assert b"stopped" in slow.getresponse().read()

    slow = begin(address, body={"call": "ask", "query": query, "page": 0})
    time.sleep(0.5)
    slow.close()
    # A query that went on would keep the file locked, and this would fail.
    prxml("feedback", tmp_path / "many.sqlite", "--remove", 1)

"""Requests that no page of the desk makes, sent to a desk that the test started."""

import json
from http.client import HTTPConnection

import psutil
import pytest

import tsptransform as tt
from tests.desk.support import RunningDesk

STOCK = b"location,sku,quantity\n1-1,A,1\n"
NODES = b"node,x,y\nsecret,0,0\nb,3,4\n"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    home = tmp_path_factory.mktemp("guards")
    (home / "nodes.csv").write_bytes(NODES)
    with RunningDesk(home / "warehouse") as running:
        yield running
    assert sorted(path.name for path in home.iterdir()) == ["nodes.csv", "warehouse"]
    assert (home / "nodes.csv").read_bytes() == NODES


def ask(desk, method, path, body=None, **headers):
    connection = HTTPConnection("127.0.0.1", desk.port)
    if method == "POST":
        headers.setdefault("Desk-Seen", json.loads(ask(desk, "GET", "/progress")[1])["seen"])
    connection.request(method, path, body, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def upload(desk, path, field, files):
    head = '--cut\r\nContent-Disposition: form-data; name="{}"; filename="{}"\r\n\r\n'
    parts = [head.format(field, name).encode() + data + b"\r\n" for name, data in files.items()]
    kind = {"Content-Type": "multipart/form-data; boundary=cut"}
    status, answer = ask(desk, "POST", path, b"".join([*parts, b"--cut--\r\n"]), **kind)
    return status, json.loads(answer).get("error")


def graph(nodes):
    return {"kind": "graph", "start": "b", "nodes": nodes, "edges": [["secret", "b"]]}


def test_it_listens_only_to_this_machine(desk):
    sockets = psutil.Process(desk.process.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:{port}"},
        {"Host": "127.0.0.1.other.example:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Host": "other.example:{port}", "Origin": "http://other.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
    ids=str,
)
def test_other_hosts_and_origins_are_refused(desk, headers):
    headers, before = {k: v.format(port=desk.port) for k, v in headers.items()}, desk.files()
    for request in (("GET", "/"), ("GET", "/static/desk.js"), ("POST", "/new-day")):
        assert ask(desk, *request, **headers) == (403, "The desk serves only its own pages.")
    assert desk.files() == before


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_pages_are_served(desk, name):
    own = {"Host": f"{name}:{desk.port}", "Origin": f"http://{name}:{desk.port}"}
    assert ask(desk, "POST", "/new-day", **own)[0] == 200
    assert ask(desk, "POST", "/new-day", **own, **{"Desk-Seen": ""})[0] == 409


@pytest.mark.parametrize(
    "name",
    ["../../../../nodes.csv", "..\\\\..\\\\x.csv", "{home}/nodes.csv", "..", "NUL", "a:b.csv",
     "site.toml", "Größe 在庫.csv", "x" * 400, "a." + "b" * 400],
    ids=lambda name: name[:20],
)  # fmt: skip
def test_an_export_gets_a_new_file_whatever_its_name(desk, name):
    name, before = name.format(home=desk.root.parent.as_posix()), desk.files()
    assert upload(desk, "/export/stock", "stock", {name: STOCK}) == (200, None)
    step, after = desk.step(), desk.files()
    assert step["stock"].startswith(f"{step['day']}/exports/stock")
    assert (step["stock"] in before, after[step["stock"]]) == (False, STOCK)
    assert {name for name in before if before[name] != after[name]} <= {"desk.json"}


@pytest.mark.parametrize("path", ["../../nodes.csv", "{home}/nodes.csv", "../desk.json"])
@pytest.mark.parametrize("form", ["text", "object", "floor"])
def test_a_layout_reads_only_the_files_that_came_with_it(desk, path, form):
    path, before = path.format(home=desk.root.parent), desk.files()
    layout = graph({"file": path} if form == "object" else path)
    if form == "floor":
        layout = {"kind": "floors", "floors": {"G": layout}, "links": []}
    status, error = upload(desk, "/setup/layout", "layout", {"l.json": json.dumps(layout).encode()})
    assert (status, "outside the folder" in error, desk.files()) == (400, True, before)


def test_a_layout_is_stored_with_its_tables_inside(desk):
    files = {"floor.json": json.dumps(graph("nodes.csv")).encode(), "../../nodes.csv": STOCK}
    assert "a name of letters and digits" in upload(desk, "/setup/layout", "layout", files)[1]
    files = {"floor.json": files["floor.json"], "nodes.csv": NODES}
    assert upload(desk, "/setup/layout", "layout", files) == (200, None)
    stored = tt.read_site(desk.root / "site.toml").settings["layout"]
    assert tt.read_layout(stored).distance("secret", "b") == 5
    assert not list(desk.root.glob(".upload*"))


def test_neither_an_address_nor_the_site_file_leads_outside(tmp_path):
    (tmp_path / "items.csv").write_text("sku,name\nsecret,secret\n")
    with RunningDesk(tmp_path / "warehouse") as desk:
        assert ask(desk, "POST", "/example")[0] == 200
        site = tt.read_site(desk.root / "site.toml")
        site.changed(items=tmp_path / "items.csv").save(desk.root / "site.toml")
        for path in ("/", "/setup/exports", "/setup/exports?added=../items.csv"):
            page = ask(desk, "GET", path)[1]
            assert ("outside the folder" in page, "secret" in page) == (True, False)
        for path in ("/static/../../../pyproject.toml", "/sheets/..%2F..%2Fitems.csv"):
            assert ask(desk, "GET", path)[0] == 404


def test_an_upload_has_a_limit(desk):
    before = desk.files()
    status, error = upload(desk, "/export/stock", "stock", {"big.csv": bytes(100_000_001)})
    assert (status, "100 MB" in error, desk.files()) == (413, True, before)

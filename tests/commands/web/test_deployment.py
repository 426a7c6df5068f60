"""The manual's deployment, behind a real nginx."""

import json
import re
import socket
import ssl
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx

from ledger import Ledger
from tests.support.facts import CREDIT, shortfall
from tests.support.services import free_port, listening, program, serving, wait_until

MANUAL = (Path(__file__).parents[3] / "docs/how-to/deploying.md").read_text("utf-8")


@contextmanager
def nginx(folder, port, upstream, location="/ledger/"):
    binary = program("nginx", "/usr/sbin/nginx")
    certify = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=cdp"
    named = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([program("openssl"), *certify.split(), *named], cwd=folder, check=True, capture_output=True)
    site = re.search("```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    site = re.sub("/etc/ssl/cdp|/var/log/nginx", str(folder), site).replace("listen 443", f"listen 127.0.0.1:{port}")
    site = site.replace("http://127.0.0.1:8000", upstream).replace("/ledger/", location)
    temporary = "".join(f"{one}_temp_path {one};" for one in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ {temporary} {site} }}"
    (folder / "nginx.conf").write_text(main)
    trust = ssl.create_default_context(cafile=folder / "cert.pem")
    with (
        listening([binary, "-p", folder, "-c", "nginx.conf", "-e", "main.log"], port),
        httpx.Client(base_url=f"https://127.0.0.1:{port}", verify=trust, trust_env=False, timeout=60) as client,
    ):
        yield client


def test_the_manuals_deployment(new_database, tmp_path):
    db, port = new_database("postgres"), free_port()
    public = f"https://127.0.0.1:{port}/ledger"
    options = re.search("^cdp serve --port 8000 (.*)", MANUAL, re.MULTILINE)[1]
    with Ledger(db, by="tester") as ledger:
        ledger.apply(shortfall())
        head = ledger.position()
    with (
        serving(db, *options.replace("https://example.com/ledger", public).split()) as (upstream, line),
        nginx(tmp_path, port, upstream) as client,
    ):
        link = line.split()[-1]
        token = link.removeprefix(f"{public}/sign-in?token=")
        bearer = {"Authorization": f"Bearer {token}"}
        for path in ("/ledger/healthz", "/ledger/readyz"):
            assert (client.head(path).status_code, client.get(path).json()) == (200, {"status": "ok"})
        assert client.get("/ledger/openapi.json").json()["servers"] == [{"url": public}]
        assert client.get("/ledger/close").headers["location"] == "/ledger/sign-in?next=%2Fclose"

        signed = client.get(link)
        assert signed.headers["location"] == "/ledger/"
        assert {"Secure", "Path=/ledger"} <= set(signed.headers["set-cookie"].split("; "))
        assert "/ledger/plans/acme" in client.get("/ledger/", headers={"Referer": link}).text

        wanted = {**bearer, "Accept": "text/event-stream"}
        with client.stream("GET", f"/ledger/v1/feed?after={head}", headers=wanted) as stream:
            lines = stream.iter_lines()
            assert next(lines) == ": waiting"
            # Larger than nginx takes by default.
            padded = json.dumps(CREDIT) + " " * 2**21
            assert client.post("/ledger/v1/requests", content=padded, headers=bearer).status_code == 200
            assert next(one for one in lines if one.startswith("id:")) == f"id: {head + 1}"
    logs = "".join(one.read_text() for one in tmp_path.glob("*.log"))
    assert "GET /ledger/sign-in 303" in logs
    assert token not in logs


def test_a_service_that_is_down_leaves_no_token_in_the_logs(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with nginx(tmp_path, free_port(), f"http://127.0.0.1:{deaf.getsockname()[1]}") as client:
            assert client.get("/ledger/sign-in?token=cdp_secret").status_code == 502
            wait_until(lambda: "502" in (tmp_path / "cdp.log").read_text())
    assert [one.name for one in tmp_path.glob("*.log") if "cdp_secret" in one.read_text()] == []


def test_the_cookie_is_secure_behind_a_plain_proxy_pass_with_no_public_url(tmp_path):
    with serving("cdp.db") as (upstream, line), nginx(tmp_path, free_port(), upstream, "/") as client:
        link = line.split()[-1]
        assert "Secure" in client.get(link.removeprefix(upstream)).headers["set-cookie"]
        assert "Secure" not in httpx.get(link, trust_env=False).headers["set-cookie"]

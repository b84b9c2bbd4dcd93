"""A real `benders serve` on loopback, with its scenarios in a folder of the test's own."""

import http.client
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

PATIENCE = 180
"""Seconds. Nothing is timed, and the machine may be busy."""


class Server:
    def __init__(self, folder, *arguments):
        command = [sys.executable, "-m", "benders", "serve", *map(str, arguments), "--port", "0", "--no-browser"]
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command, "--folder", str(folder)],
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            cwd=Path(__file__).parents[2],
        )
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.log()
        parts = urlsplit(self.address)
        self.host, self.port, self.token = parts.hostname, parts.port, parse_qs(parts.query)["token"][0]
        self.origin = f"http://{self.host}:{self.port}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        log = self.log()
        self.process.stdout.close()
        self._log.close()
        assert "Traceback" not in log, log

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        self._log.seek(0)
        return self._log.read()

    def connection(self):
        return http.client.HTTPConnection(self.host, self.port, timeout=PATIENCE)

    def request(self, method, path, body=None, headers=None, **query):
        """The status, the headers and the body. The token is sent unless `token` is None."""
        query = {name: value for name, value in {"token": self.token, **query}.items() if value is not None}
        connection = self.connection()
        try:
            content = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, f"{path}?{urlencode(query)}", content, headers or {})
            response = connection.getresponse()
            return response.status, response.headers, response.read()
        finally:
            connection.close()

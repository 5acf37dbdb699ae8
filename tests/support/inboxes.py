"""A mail server and a web hook on loopback. Each keeps its port and its messages through an outage."""

import email
import email.policy
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

PASSWORD = "Pa55-w0rd"


class Received(NamedTuple):
    title: str
    body: str


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class MailServer:
    """It wants the password, and knows everyone but `nobody`."""

    def __init__(self):
        self.port, self.received, self._controller = free_port(), [], None
        self.url = (
            f"mailto://monitor:{PASSWORD}@127.0.0.1:{self.port}?from=monitor@shop.test&to=foreman@shop.test"
        )

    def start(self):
        options = {
            "authenticator": self._authenticate,
            "auth_require_tls": False,
            "server_hostname": "shop.test",
        }
        self._controller = Controller(self, "127.0.0.1", self.port, **options)
        self._controller.start()
        return self

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address.startswith("nobody@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append(Received(str(mail["subject"]), mail.get_body().get_content().replace("\r", "")))
        return "250 OK"

    def _authenticate(self, server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == PASSWORD.encode(), handled=False)


class WebHook:
    """It answers with `status`, and only while `answering` is set."""

    def __init__(self):
        self.port, self.received, self._server = free_port(), [], None
        self.url = f"json://monitor:{PASSWORD}@127.0.0.1:{self.port}/hooks/{PASSWORD}"
        self.status, self.tries = 200, 0
        self.answering = threading.Event()
        self.answering.set()

    def start(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.tries += 1
                hook.answering.wait()
                if hook.status == 200:
                    hook.received.append(Received(sent["title"], sent["message"]))
                self.send_response(hook.status)
                self.end_headers()
                self.wfile.write(f"You asked for {self.path}".encode())

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def stop(self):
        self.answering.set()
        if self._server:
            self._server.shutdown()
            self._server.server_close()
        self._server = None

"""A real HTTP server on this host that stands in for an ERP or a chat."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def receiver(port, answer=lambda body, calls: 200):
    """Yields its calls: path, headers, body and answer. `answer` gives a status, one with headers, or "slow"."""
    calls = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            status = answer(json.loads(body), calls)
            status, headers = status if isinstance(status, tuple) else (status, {})
            calls.append((self.path, dict(self.headers), body, status))
            time.sleep(3 * (status == "slow"))
            with suppress(OSError):
                self.send_response(200 if status == "slow" else status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield calls
        finally:
            server.shutdown()

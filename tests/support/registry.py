"""A loopback stand-in for the two calls of Confluent's schema registry that are used."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def registry(authorization):
    """Yields its address, and the subjects in the order that they were registered."""
    schemas, subjects = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            schema = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["schema"]
            subjects.append(self.path.split("/")[2])
            if schema not in schemas:
                schemas.append(schema)
            self.answer({"id": schemas.index(schema) + 1})

        def do_GET(self):
            number = int(self.path.partition("?")[0].rpartition("/")[2])
            self.answer({"schema": schemas[number - 1]} if 0 < number <= len(schemas) else None)

        def answer(self, body):
            allowed = self.headers["Authorization"] == authorization
            self.send_response(401 if not allowed else 200 if body else 404)
            self.end_headers()
            refusal = {"error_code": 40101, "message": "Unknown user"}
            self.wfile.write(json.dumps(body if allowed else refusal).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", subjects
        finally:
            server.shutdown()

"""A proxy in front of a real server."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import urllib3


@contextmanager
def proxy(url, decide):
    """``decide`` gives a status to refuse a path with, another server to ask, or None."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = decide(self.path) or url, b""
            if isinstance(status, str):
                answer = urllib3.request("GET", status + self.path, headers={"Connection": "close"})
                status, body = answer.status, answer.data
            self.send_response_only(status)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as front:
        threading.Thread(target=front.serve_forever, args=[0.005]).start()
        try:
            yield f"http://127.0.0.1:{front.server_port}"
        finally:
            front.shutdown()

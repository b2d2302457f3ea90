import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from comention.cli.launcher.rest import Api


def test_a_request_that_meets_airflows_lock_is_repeated():
    statuses, paths = [200, 500, 503, 200], []

    class Airflow(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            paths.append(self.path)
            self.send_response(statuses.pop(0))
            self.end_headers()
            self.wfile.write(b'{"access_token": "token"}')

    with HTTPServer(("127.0.0.1", 0), Airflow) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        Api(f"http://127.0.0.1:{server.server_port}", "admin", "secret").trigger("news_hourly")
        server.shutdown()
    assert paths == ["/auth/token", *["/api/v2/dags/news_hourly/dagRuns"] * 3]

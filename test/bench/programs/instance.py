"""A single-threaded server that registers with py-eureka-client. Arguments: registry URL, name, port."""

import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

from py_eureka_client import eureka_client

service_url, name, port = sys.argv[1:]
server = HTTPServer(("127.0.0.1", int(port)), BaseHTTPRequestHandler)
# Without both host and address the client asks DNS; with "Amazon", the metadata service.
eureka_client.init(
    eureka_server=service_url,
    app_name=name,
    instance_host="127.0.0.1",
    instance_ip="127.0.0.1",
    instance_port=int(port),
    data_center_name="MyOwn",
    should_discover=False,
)
print("Ready", flush=True)
server.serve_forever()

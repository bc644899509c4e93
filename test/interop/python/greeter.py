"""A grpcio service that registers as "reports". Usage: greeter.py SERVICE_URL

Each line on stdin names a service to greet. The answer on stdout is its number and a JSON value.
"""

import asyncio
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc

# It has the same wire form as greeting.Text, so nothing needs to be generated.
from google.protobuf.wrappers_pb2 import StringValue
from py_eureka_client import eureka_basic
from py_eureka_client.eureka_client import EurekaClient


def serve():
    greet = grpc.unary_unary_rpc_method_handler(
        lambda request, _context: StringValue(value=f"Python greets {request.value}"),
        StringValue.FromString,
        StringValue.SerializeToString,
    )
    handler = grpc.method_handlers_generic_handler("greeting.Greeter", {"Greet": greet})
    server = grpc.server(ThreadPoolExecutor(2), [handler])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    return server, port


async def greet(service_url, name):
    [instance] = (await eureka_basic.get_application(service_url, name)).up_instances
    # The client reads XML, in which an underscore is doubled, and does not reverse that.
    port = instance.metadata["gRPC__port"]
    with grpc.insecure_channel(f"{instance.ipAddr}:{port}") as channel:
        call = channel.unary_unary(
            "/greeting.Greeter/Greet", StringValue.SerializeToString, StringValue.FromString
        )
        return call(StringValue(value="Python"), timeout=30).value


async def main(service_url):
    server, port = serve()
    # Without both host and address the client asks DNS; with "Amazon", the metadata service.
    await EurekaClient(
        eureka_server=service_url,
        app_name="reports",
        instance_host="127.0.0.1",
        instance_ip="127.0.0.1",
        instance_port=9091,
        data_center_name="MyOwn",
        should_discover=False,
        metadata={"gRPC_port": str(port)},
    ).start()
    for number, line in enumerate(sys.stdin, start=1):
        print(number, json.dumps(await greet(service_url, line.strip())), flush=True)
    server.stop(None)


asyncio.run(main(*sys.argv[1:]))

"""Drives py-eureka-client. Usage: client.py SERVICE_URL [--no-discovery] [--hourly]

Each line on stdin is a command. Its answer on stdout is its number and a JSON value.
"""

import asyncio
import json
import logging
import sys

from py_eureka_client import eureka_basic, logger
from py_eureka_client.eureka_client import EurekaClient


def describe(applications):
    return [
        {
            "app": instance.app,
            "id": instance.instanceId,
            "hostName": instance.hostName,
            "port": instance.port.port,
            "status": instance.status,
            "metadata": instance.metadata,
        }
        for application in applications.applications
        for instance in application.instances
    ]


async def run(client, service_url, words):
    match words:
        case ["start"]:
            await client.start()
        case ["stop"]:
            await client.stop()
        case ["status", status]:
            await client.status_update(status)
        case ["call", app, path]:
            return await client.do_service(app, path)
        case ["cache"]:
            return describe(client.applications)
        case ["apps"]:
            return describe(await eureka_basic.get_applications(service_url))
        case ["delta"]:
            return describe(await eureka_basic.get_delta(service_url))
        case _:
            raise ValueError(f"unknown command {words}")
    return "ok"


async def main(service_url, *flags):
    log = logging.Logger("client")
    log.addHandler(logging.StreamHandler(sys.stderr))
    logger.set_custom_logger(log)
    # Without both host and address the client asks DNS; with "Amazon", the metadata service.
    client = EurekaClient(
        eureka_server=service_url,
        app_name="reports",
        instance_host="127.0.0.1",
        instance_ip="127.0.0.1",
        instance_port=9091,
        data_center_name="MyOwn",
        should_discover="--no-discovery" not in flags,
        renewal_interval_in_secs=3600 if "--hourly" in flags else 1,
        metadata={"team": "R&D <订单>"},
    )
    # Waiting on stdin holds up nothing: heartbeats and fetches have their own thread.
    for number, line in enumerate(sys.stdin, start=1):
        answer = await run(client, service_url, line.split())
        print(number, json.dumps(answer), flush=True)


asyncio.run(main(*sys.argv[1:]))

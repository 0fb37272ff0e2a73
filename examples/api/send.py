#!/usr/bin/env python3
"""Sends a message through the node's local API, waits for the receipt, and prints the inbox.

send.py NODE TEXT
"""

import http.client
import json
import os
import socket
import sys

SOCKET = os.environ.get("EDGENODE_STATE", "/var/lib/edgenode") + "/edgenode.sock"


def api(path, body=None):
    """Yields each JSON value of the answer as it arrives, so it also suits routes that follow."""
    connection = http.client.HTTPConnection("localhost")
    connection.sock = socket.socket(socket.AF_UNIX)
    try:
        connection.sock.connect(SOCKET)
    except OSError as error:
        sys.exit(f"No node answers at {SOCKET}: {error.strerror}. Start one, or set EDGENODE_STATE.")
    connection.request("POST" if body else "GET", path, body and json.dumps(body))
    for line in connection.getresponse():
        value = json.loads(line)
        if isinstance(value, dict) and "error" in value and "message" in value:
            sys.exit(value["message"])
        yield value


if len(sys.argv) != 3:
    print("Usage: send.py NODE TEXT", file=sys.stderr)
    sys.exit(2)

sent = next(api("/v1/mail/send", {"to": sys.argv[1], "body": sys.argv[2]}))
print(next(api(f"/v1/mail/wait?id={sent['id']}"))["state"])
for message in api("/v1/mail/inbox"):
    print(message["body"])

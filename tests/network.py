"""Nodes made of network namespaces, on a switch that delays, counts and can drop their packets."""

import contextlib
import fcntl
import os
import select
import struct
import subprocess
import threading
import time
from collections import deque

import psutil

TUNSETIFF, TAP_WITHOUT_HEADER = 0x400454CA, 0x1002
# Stands in for ssh. A remote node has its own name, and sees an empty folder where the first has the instance.
REMOTE_SHELL = """#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
node=${{1##*.}}
shift
exec ip netns exec {prefix}$node unshare --uts --mount sh -c "hostname node$node; mount -t tmpfs none {private}; $*"
"""


def ip(words):
    return subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True).stdout


class Network:
    """Node n, from 1, has the address 10.77.0.n."""

    def __init__(self, folder):
        self.prefix, self.private, self.shell = f"mpbo{os.getpid()}-", folder / "private", folder / "remote"
        self.private.mkdir()
        self.shell.write_text(REMOTE_SHELL.format(prefix=self.prefix, private=self.private))
        self.shell.chmod(0o755)
        self.delay = 0.0  # seconds, each way
        self.cut_off = None
        self.received = {}  # bytes, by node
        self._taps, self._is_open = {}, True
        self._switch = threading.Thread(target=self._forward)

    def open(self, nodes):
        for node in range(1, nodes + 1):
            name = f"{self.prefix}{node}"
            ip(f"netns add {name}")
            self._taps[node], self.received[node] = os.open("/dev/net/tun", os.O_RDWR), 0
            fcntl.ioctl(self._taps[node], TUNSETIFF, struct.pack("16sH22x", name.encode(), TAP_WITHOUT_HEADER))
            ip(f"link set {name} netns {name}")
            ip(f"-n {name} link set {name} name wire address 02:00:00:00:00:{node:02x} mtu 9000")
            for step in (f"addr add 10.77.0.{node}/24 dev wire", "link set wire up", "link set lo up"):
                ip(f"-n {name} {step}")
        self._switch.start()

    def close(self):
        self._is_open = False
        if self._switch.is_alive():
            self._switch.join()
        for node, tap in self._taps.items():
            os.close(tap)
            ip(f"netns delete {self.prefix}{node}")

    def pids(self, node):
        return [int(pid) for pid in ip(f"netns pids {self.prefix}{node}").split()]

    def kill(self, node, only=""):
        """The processes that have this in their name."""
        for pid in self.pids(node):
            with contextlib.suppress(psutil.NoSuchProcess):
                if only in (process := psutil.Process(pid)).name():
                    process.kill()

    def _forward(self):
        nodes, on_the_way = {tap: node for node, tap in self._taps.items()}, deque()
        while self._is_open:
            seconds = max(0, on_the_way[0][0] - time.monotonic()) if on_the_way else 0.1
            for tap in select.select(nodes, [], [], seconds)[0]:
                on_the_way.append((time.monotonic() + self.delay, nodes[tap], os.read(tap, 1 << 16)))
            while on_the_way and on_the_way[0][0] <= time.monotonic():
                _, sender, packet = on_the_way.popleft()
                is_broadcast = packet[0] & 1
                for node in self._taps.keys() - {sender} if is_broadcast else [packet[5]]:
                    if self.cut_off not in (sender, node):
                        self.received[node] += os.write(self._taps[node], packet)

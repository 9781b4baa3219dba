"""The port, and not the engine, knows how long the engine has waited."""

import pickle
import socket
import threading

from harness import wait_until

from mpbo.common.messages import Abort, Started
from mpbo.farm.processes.hosts.engine_port import Heartbeat, HostPort
from mpbo.farm.processes.socket_frames import FrameSocket


def test_a_wait_is_reported_with_the_next_task_only():
    ours, theirs = socket.socketpair()
    host, heartbeat = FrameSocket(ours), Heartbeat.shared()
    port = HostPort(FrameSocket(theirs), heartbeat, None)

    def order_once_it_waits():
        wait_until(lambda: heartbeat.is_waiting)
        host.send(pickle.dumps([pickle.dumps(Abort())]))

    with ours, theirs:
        orderer = threading.Thread(target=order_once_it_waits)
        orderer.start()
        assert port.receive(True) == [Abort()]
        orderer.join()
        port.send(Started(restored=True))
        port.send(Started())
        first, second = map(pickle.loads, host.receive())
    assert first.waited > 0 and first.restored and second.waited == 0

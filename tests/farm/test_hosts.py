"""Two hosts made of network namespaces, each with its own name and its own view of the files."""

import os
import subprocess

import pytest
from harness import BIN, PATIENCE, ROOT, need, tagged, wait_until

pytestmark = pytest.mark.system
ADDRESSES = ("10.77.0.1", "10.77.0.2")
# Stands in for ssh. The second host sees an empty folder where the first has the instance.
REMOTE_SHELL = """#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
shift
exec ip netns exec {name} unshare --uts --mount sh -c "hostname second; mount -t tmpfs none {private}; $*"
"""


def is_wired(name):
    return "state UP" in subprocess.check_output(["ip", "-n", name, "link", "show", "wire"], text=True)


@pytest.fixture
def hosts():
    need("ip", "unshare", root=True)
    names = [f"mpbo-{os.getpid()}-{place}" for place in range(2)]
    steps = [f"netns add {name}" for name in names]
    steps.append(f"-n {names[0]} link add wire type veth peer name wire netns {names[1]}")
    for name, address in zip(names, ADDRESSES, strict=True):
        steps += [
            f"-n {name} {step}" for step in (f"addr add {address}/24 dev wire", "link set wire up", "link set lo up")
        ]
    try:
        for step in steps:
            subprocess.run(["ip", *step.split()], check=True)
        wait_until(lambda: all(map(is_wired, names)))  # the kernel takes up to a second, and MPI would not wait
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name])


def test_a_hostfile_spreads_a_run_over_two_hosts(hosts, tmp_path):
    private, shell, hostfile = tmp_path / "private", tmp_path / "remote", tmp_path / "hosts"
    private.mkdir()
    (private / "stations.opb").write_text((ROOT / "examples" / "stations.opb").read_text())
    shell.write_text(REMOTE_SHELL.format(name=hosts[1], private=private))
    shell.chmod(0o755)
    example = (ROOT / "hostfiles" / "mpich.txt").read_text()
    hostfile.write_text(example.replace("node1:17", f"{ADDRESSES[0]}:1").replace("node2:16", f"{ADDRESSES[1]}:2"))
    launcher = ["ip", "netns", "exec", hosts[0], BIN / "mpirun", "-f", hostfile, "-n", "3", "-iface", "wire"]
    launcher += ["-launcher", "ssh", "-launcher-exec", shell, BIN / "mpbo"]
    over_tcp = os.environ | {
        "FI_PROVIDER": "tcp",
        "FI_TCP_IFACE": "wire",
        "UCX_TLS": "tcp",
        "UCX_NET_DEVICES": "wire",
    }

    def launch(*words):
        return subprocess.run([*launcher, *words], env=over_tcp, capture_output=True, text=True, timeout=PATIENCE)

    assert "host second: 2 ranks" in launch("doctor").stdout
    done = launch("solve", private / "stations.opb")
    assert (done.returncode, tagged(done.stdout, "s"), tagged(done.stdout, "o")[-1]) == (0, ["OPTIMUM FOUND"], "28")

"""Several hosts on one machine: network namespaces, joined by slow links to a switch."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

MPIRUN = shutil.which("mpirun.openmpi")
SUBNET = "10.0.0"  # which exists only inside the namespaces
# What Open MPI calls in place of ssh. Ranks of one host name would talk through shared memory.
AGENT = """#!/bin/sh
host={prefix}${{1##*.}}
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host && $*"
"""


def launcher(ranks: int) -> list[str]:
    """For ranks on this host, which may outnumber its CPUs."""
    loose = ["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    return [MPIRUN or "mpirun", *loose, "-n", str(ranks)]


def run(line: str) -> str:
    return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout


@dataclass(frozen=True)
class Network:
    prefix: str
    hosts: int
    agent: Path

    @property
    def switch(self) -> str:
        return f"{self.prefix}switch"

    def host(self, rank: int) -> str:
        return f"{self.prefix}{rank + 1}"

    def launcher(self) -> list[str]:
        """One rank on each host, over TCP."""
        addresses = ",".join(f"{SUBNET}.{rank + 1}" for rank in range(self.hosts))
        options = {"plm_rsh_agent": self.agent, "plm_rsh_no_tree_spawn": 1}
        options |= {"pml": "ob1", "btl": "tcp,self"}
        mca = [word for name, value in options.items() for word in ("--mca", name, str(value))]
        inside = ["ip", "netns", "exec", self.switch]
        return [*inside, *launcher(self.hosts), "--host", addresses, *mca]

    def cut(self, rank: int) -> None:
        run(f"ip -n {self.switch} link set port{rank} down")

    def received_bytes(self, rank: int) -> int:
        return int(
            run(f"ip netns exec {self.host(rank)} cat /sys/class/net/wire/statistics/rx_bytes")
        )

    def connect(self, rank: int, rate: str) -> None:
        host, switch = self.host(rank), self.switch
        run(f"ip -n {switch} link add port{rank} type veth peer name wire netns {host}")
        run(f"ip -n {switch} link set port{rank} master hub up")
        run(f"ip -n {host} address add {SUBNET}.{rank + 1}/24 dev wire")
        for namespace, device in (host, "wire"), (switch, f"port{rank}"):
            run(
                f"tc -n {namespace} qdisc add dev {device} root tbf rate {rate} burst 256k limit 4m"
            )
        run(f"ip -n {host} link set dev wire up")


def remove_namespace(name: str) -> None:
    """Whatever still runs in it was launched there by its maker."""
    for pid in run(f"ip netns pids {name}").split():
        with suppress(ProcessLookupError):
            os.kill(int(pid), signal.SIGKILL)
    run(f"ip netns delete {name}")


@contextmanager
def network(hosts: int, rate: str = "1gbit") -> Iterator[Network]:
    """Each link carries `rate` each way."""
    with tempfile.TemporaryDirectory() as folder:
        made = Network(f"mg{os.getpid()}-", hosts, Path(folder, "agent"))
        made.agent.write_text(AGENT.format(prefix=made.prefix))
        made.agent.chmod(0o700)
        namespaces = []
        try:
            for name in made.switch, *map(made.host, range(hosts)):
                run(f"ip netns add {name}")
                namespaces.append(name)
                run(f"ip -n {name} link set lo up")
            run(f"ip -n {made.switch} link add name hub up type bridge")
            run(f"ip -n {made.switch} address add {SUBNET}.254/24 dev hub")
            for rank in range(hosts):
                made.connect(rank, rate)
            yield made
        finally:
            for name in namespaces:
                remove_namespace(name)


def can_make_networks() -> bool:
    try:
        with network(1):
            return True
    except (OSError, subprocess.CalledProcessError):
        return False

"""Finds the engines that hang, or that outgrow the memory together."""

from dataclasses import dataclass

from mpbo.farm.processes.hosts.engine_process import EngineProcess
from mpbo.farm.processes.hosts.memory import USABLE_PART, megabytes_of

PERIOD = 0.25  # seconds
MOST_STALLED_LOOKS = 20  # looks, not seconds, so that a suspended job does not count as hung
MOST_DEAF_SECONDS = 300  # of CPU time in which a SAT engine never asks for orders


@dataclass
class Sample:
    cpu_seconds: float = 0.0
    megabytes: float = 0.0
    private_megabytes: float = 0.0
    stalled_looks: int = 0
    beats: int = 0
    cpu_at_last_beat: float = 0.0


class HealthCheck:
    def __init__(self) -> None:
        self.samples: dict[EngineProcess, Sample] = {}

    def look(self, children: list[EngineProcess], megabytes: float) -> dict[EngineProcess, str]:
        """The engines to end, each with the reason. What they share with the host counts once."""
        self.samples = {child: self.samples.get(child) or Sample() for child in children}
        doomed = {child: cause for child in children if (cause := self._examine(child, self.samples[child]))}
        allowance, (host, inherited) = USABLE_PART * megabytes, megabytes_of(None)
        used = host + sum(max(0, sample.private_megabytes - inherited) for sample in self.samples.values())
        if children and not doomed and used > allowance:
            largest = max(children, key=lambda child: self.samples[child].megabytes)
            doomed[largest] = f"the engines are past the {allowance:.0f} MB that they have together"
        return doomed

    def _examine(self, child: EngineProcess, sample: Sample) -> str | None:
        import psutil

        try:
            cpu_seconds = sum(psutil.Process(child.pid).cpu_times()[:2])
        except psutil.Error:
            return None  # its line will tell that it has ended
        sample.megabytes, sample.private_megabytes = megabytes_of(child.pid)
        if cpu_seconds > sample.cpu_seconds or child.heartbeat.is_waiting or child.heartbeat.beats != sample.beats:
            sample.stalled_looks = 0
        elif child.is_running:
            sample.stalled_looks += 1
        if child.heartbeat.beats != sample.beats or not sample.beats or not child.spec.solver:
            sample.beats, sample.cpu_at_last_beat = child.heartbeat.beats, cpu_seconds
        sample.cpu_seconds = cpu_seconds
        if sample.stalled_looks > MOST_STALLED_LOOKS or cpu_seconds > sample.cpu_at_last_beat + MOST_DEAF_SECONDS:
            return "it hangs"
        return None

"""A PyTorch peer's end of the conversation that bench/protocol.ts defines."""

import json
import platform
import re
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import torch
from safetensors.torch import load_file, save_file

REPLY_MARK = "@reply "

Tensors = dict[str, torch.Tensor]
Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Trial:
    """A workload with its weights and inputs loaded."""

    #: The results that all contestants must agree on. Called once, before any timed step.
    check: Callable[[], Tensors]
    #: What is timed, reading the result back included.
    step: Callable[[], object]


Workload = Callable[[Settings, Tensors], Trial]


def section(tensors: Tensors, prefix: str) -> Tensors:
    """The tensors whose keys start with `prefix`, keyed without it."""
    return {key.removeprefix(prefix): value for key, value in tensors.items() if key.startswith(prefix)}


class Contestant:
    """Answers requests; each public method is one command."""

    def __init__(self, workloads: Mapping[str, Workload], versions: Mapping[str, str]) -> None:
        self._workloads = workloads
        self._versions = versions
        self._trial: Trial

    def start(self, request: Settings) -> object:
        torch.set_num_threads(request["threads"])
        blas = re.search(r"BLAS_INFO=(\w+)", torch.__config__.show())
        build = f"BLAS {blas[1] if blas else 'unknown'}, {torch.backends.cpu.get_cpu_capability()}"
        versions = {"Python": platform.python_version(), "PyTorch": f"{torch.__version__} ({build})"}
        return {"versions": {**versions, **self._versions}}

    def check(self, request: Settings) -> object:
        self._trial = self._workloads[request["workload"]](request["settings"], load_file(request["problemPath"]))
        results = self._trial.check()
        save_file({key: value.detach().contiguous() for key, value in results.items()}, request["resultPath"])
        return {}

    def time(self, request: Settings) -> object:
        samples: list[float] = []
        deadline = time.perf_counter() + request["milliseconds"] / 1000
        while not samples or time.perf_counter() < deadline:
            start = time.perf_counter()
            self._trial.step()
            samples.append(1000 * (time.perf_counter() - start))
        return {"samples": samples}

    def usage(self, _request: Settings) -> object:
        return {"cpuMilliseconds": 1000 * time.process_time()}


def serve(contestant: Contestant) -> None:
    """Answers one request a line until standard input closes."""
    for line in sys.stdin:
        request = json.loads(line)
        try:
            reply = getattr(contestant, request["command"])(request)
        except Exception as error:  # Whatever stops a peer belongs in the report.
            reply = {"error": traceback.format_exception_only(error)[0].strip().splitlines()[0]}
        print(REPLY_MARK + json.dumps(reply), flush=True)

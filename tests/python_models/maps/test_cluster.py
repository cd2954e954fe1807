"""A real scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from python_models.errors import InputError
from python_models.maps import workers
from tests.landscapes import LAYERS, PREDICTORS, HillModel

WORKER = """
import asyncio, sys, distributed

async def serve():
    async with distributed.Worker(
        sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", dashboard=False
    ) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture
def scheduler():
    with LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def two_workers(scheduler):
    root = Path(__file__).parents[3]
    command = [sys.executable, "-c", WORKER, scheduler]
    processes = [subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        with Client(scheduler, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def files_from(writer, model):
    writer.write(model, PREDICTORS, LAYERS)
    return {path.name: path.read_bytes() for path in writer.folder.iterdir()}


@pytest.mark.slow
def test_identical_maps_also_when_a_worker_dies(writer, scheduler, two_workers, tmp_path):
    local = files_from(writer, HillModel())
    remote = replace(writer, scheduler=scheduler, folder=tmp_path / "remote")
    assert files_from(remote, HillModel()) == local

    fuse = tmp_path / "fuse"
    fuse.touch()
    assert files_from(replace(remote, folder=tmp_path / "survived"), HillModel(fuse)) == local
    assert {process.poll() for process in two_workers} == {None, 9}

    (tmp_path / "dem.tif").unlink()
    with pytest.raises(InputError, match=r"On a Dask worker: .*dem\.tif.*same paths"):
        files_from(remote, HillModel())


def test_scheduler_without_workers(writer, scheduler, monkeypatch):
    monkeypatch.setattr(workers, "_WORKER_TIMEOUT_S", 0.2)
    with pytest.raises(InputError, match="has no workers"):
        files_from(replace(writer, scheduler=scheduler), HillModel())


def test_no_scheduler_at_the_address(writer, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            files_from(replace(writer, scheduler=address), HillModel())

"""Time, memory and dask task counts of the knee, the write and start-up."""

import subprocess
import sys
import tempfile
from pathlib import Path

import dask

import tradespace as ts

from .workloads import call


class Knee:
    timeout = 300

    def setup(self):
        ts.knee(call("one_way", 2)())
        self.result = call("one_way", 100)()

    def time_knee(self):
        ts.knee(self.result)

    def peakmem_knee(self):
        ts.knee(self.result)

    def track_tasks(self):
        return len(dask.optimize(ts.knee(call("one_way", 1000)(chunks="auto")))[0].__dask_graph__())

    track_tasks.unit = "tasks"


class InFolder:
    timeout = 300
    number = 1

    def setup(self):
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "result.nc")
        self.warm_up()

    def teardown(self):
        self.folder.cleanup()


class Write(InFolder):
    def warm_up(self):
        ts.save(call("one_way", 2)(chunks="auto"), self.path, progress=False)

    def time_write(self):
        ts.save(call("one_way", 200)(chunks="auto"), self.path, progress=False)

    def peakmem_write(self):
        self.time_write()


class StartUp(InFolder):
    def command(self, *arguments):
        subprocess.run([sys.executable, "-m", "tradespace", *arguments], check=True, capture_output=True)

    def warm_up(self):
        self.time_default_study()

    def time_help(self):
        self.command("--help")

    def time_default_study(self):
        self.command("run", "leo-geo", "-o", self.path)

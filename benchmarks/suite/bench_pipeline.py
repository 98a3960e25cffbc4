"""Time, memory and dask task counts of the knee, the write and start-up."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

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


class LazyReduction:
    params = ("knee", "best")
    param_names = ("analysis",)
    timeout = 300

    def setup(self, analysis):
        self.reduce(analysis, 2)

    def reduce(self, analysis, size):
        sweep = call("one_way", size)(chunks="auto", outputs=None, constraints={"power_per_mass": (None, 0.01)})
        (ts.knee(sweep) if analysis == "knee" else ts.best(sweep, over=["thrust_time", "thruster"])).compute()

    def time_reduce(self, analysis):
        self.reduce(analysis, 1000)

    def peakmem_reduce(self, analysis):
        self.reduce(analysis, 1000)


class SmallCall:
    def setup(self):
        self.time_one_design()

    def time_one_design(self):
        ts.one_way(thrust_time=200, specific_mass=25, delta_v=6, thruster="xenon-ion")


class Study:
    params = ("constellation", "cheapest-trip")
    param_names = ("study",)
    timeout = 300

    def setup(self, study):
        self.time_run(study)

    def time_run(self, study):
        ts.run(study).compute()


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


class Analyses:
    params = ("best", "constrain", "sensitivity")
    param_names = ("analysis",)
    timeout = 300

    def setup(self, analysis):
        self.result = call("one_way", 100)()
        self.time_analysis(analysis)

    def time_analysis(self, analysis):
        getattr(ts, analysis)(self.result, **({"isp": (2000, 6000)} if analysis == "constrain" else {}))


class Answer(InFolder):
    def warm_up(self):
        self.result, self.other = (ts.run("real-thrusters", settings={"delta_v": each}) for each in (2.4, 2.6))
        self.time_recommend()

    def time_recommend(self):
        str(ts.recommend(self.result))

    def time_compare(self):
        ts.compare(self.result, self.other)

    def time_report(self):
        ts.write_report(self.result, self.path.with_name("a.html"))


class Bodies(InFolder):
    def warm_up(self):
        rows = "".join(f"rock {k},62867,{1 + k / 1e4},0.2,4,70,200,310\n" for k in range(5000))
        self.path.with_name("a.csv").write_text(f"full_name,epoch_mjd,a,e,i,om,w,ma\n{rows}")

    def time_read(self):
        ts.read_bodies(self.path.with_name("a.csv"))


class Cases(InFolder):
    def warm_up(self):
        rows = "".join(f"case {k},{1 + k / 1e5},{200 + k % 99}\n" for k in range(300_000))
        self.path.with_name("cases.csv").write_text(f"name,delta_v (km/s),thrust_time (d)\n{rows}")
        study = 'model = "one_way"\ncases = "cases.csv"\ninputs = { thruster = "xenon-ion", specific_mass = 20 }'
        self.path.with_name("a.toml").write_text(study)
        self.time_read_and_solve()

    def time_read_and_solve(self):
        self.result = ts.run(self.path.with_name("a.toml"))

    def time_export(self):
        ts.export(self.result, self.path.with_name("a.csv"))


class FirstRun(StartUp):
    repeat = 1
    time_help = None

    def warm_up(self):
        self.cache = mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(self.path.with_name("cache")))
        self.cache.start()

    def teardown(self):
        self.cache.stop()
        super().teardown()

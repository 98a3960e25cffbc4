"""What many tests need."""

import csv
import subprocess
import sys
from pathlib import Path

import dask
import numpy as np
import xarray as xr

import tradespace as ts

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "tradespace"]

OLESON_SAMPLE = {"delta_v": 5.86, "specific_mass": 50, "tankage_factor": 0.1, "thruster": "xenon-ion"}


def read_data(name):
    return list(csv.DictReader(line for line in (DATA / name).read_text().splitlines() if not line.startswith("#")))


def cases(**columns):
    """Arrays as inputs on one dimension."""
    return {name: xr.DataArray(np.asarray(values), dims="case") for name, values in columns.items()}


def log_uniform(random, low, high, size):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def trade(**changes):
    """A small sweep with infeasible, limited and free designs."""
    inputs = {
        "thrust_time": np.linspace(30, 600, 58),
        "specific_mass": [10, 25, 50],
        "thruster": ["xenon-ion", "argon-ion", "hydrogen-mpd"],
        "delta_v": [3, 6, 9, 40],
        "tankage_factor": 0.1,
    }
    return ts.one_way(**(inputs | changes))


def no_computing():
    """Fails whatever computes a dask array inside it."""

    def refuse(*args, **kwargs):
        raise AssertionError("a lazy result was computed")

    return dask.config.set(scheduler=refuse)


def assert_cf_compliant(*paths):
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run([checker, "-t", "cf:1.11", *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def python(code, **options):
    """Run code in a new interpreter, and return what it printed."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=280, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def said(result):
    """A result's answer, in one line."""
    return " ".join(str(ts.recommend(result)).split())

from runpy import run_path

from setuptools import setup

compiled = run_path("../../core/src/waypost/build.py")["compiled"]
setup(
    **compiled(
        "waypost_cch",
        ["_kernels/*.py"],
        hottest=["metric", "side", "search", "unpacking", "sweep", "lines", "elimination"],
        vectorised=["sweep.Sweep._start", "sweep.Sweep._climb", "sweep.Sweep._descend"],
    )
)

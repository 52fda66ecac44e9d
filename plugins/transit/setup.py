from runpy import run_path

from setuptools import setup

compiled = run_path("../../core/src/waypost/build.py")["compiled"]
setup(
    **compiled(
        "waypost_transit",
        ["_kernels/*.py"],
        vectorised=["many.ManyRaptor.round", "many.ManyRaptor.finish"],
    )
)

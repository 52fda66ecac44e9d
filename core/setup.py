from runpy import run_path

from setuptools import setup

setup(**run_path("src/waypost/build.py")["compiled"]("waypost", ["_kernels/*.py"]))

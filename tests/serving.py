"""`waypost serve` as a process on loopback."""

import re
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def serving(*arguments):
    command = [sys.executable, "-m", "waypost", "serve", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.terminate()

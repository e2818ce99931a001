"""Prints the name of the pybind11 ABI of this interpreter's GNU Radio, or fails if it has none."""

import re
import subprocess
import sys
from pathlib import Path

_WHERE = "from gnuradio.gr import gr_python; print(gr_python.__file__)"
# An isolated build hides the installed packages: pip by its variables, others by a new environment.
_WAYS = ([sys.executable], [sys.executable, "-E"], [getattr(sys, "_base_executable", ""), "-E"])

for way in _WAYS:
    found = subprocess.run([*way, "-c", _WHERE], capture_output=True, text=True)
    if found.returncode == 0:
        binary = Path(found.stdout.splitlines()[-1]).read_bytes()
        name = re.search(rb"__pybind11_internals_v\w+", binary)
        print(name[0].decode() if name else "", end="")
        sys.exit()
sys.exit(1)

"""Run by a new environment's own Python, outside the checkout: check_install.py KERNEL"""

import importlib.metadata
import json
import platform
import subprocess
import sys
from pathlib import Path

import codedswitch
from codedswitch.codec import available_kernels

package = Path(codedswitch.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert (package / "py.typed").is_file()
assert importlib.metadata.version("codedswitch") == codedswitch.__version__
assert available_kernels()[0] == sys.argv[1], available_kernels()

for command in [Path(sys.prefix, "bin", "codedswitch")], [sys.executable, "-m", "codedswitch"]:
    assert "byte for byte" in subprocess.check_output([*command, "run"], text=True)

report = json.loads(subprocess.check_output([*command, "run", "--packets", "1000", "--json"]))
assert report["packets"]["delivered"] == 1000, report
assert report["kernel"] in available_kernels(), report
assert "--packets" in subprocess.check_output([*command, "run", "--help"], text=True)

refused = subprocess.run([*command, "run", "--no-such-option"], capture_output=True, text=True)
assert (refused.returncode, refused.stderr.count("\n")) == (2, 1), refused

# The matching solver is the one user of rustworkx.
assert len(codedswitch.plan_reads([[0, 1], [1, 2], [2, 3]], k=2, solver="matching").reads) == 2
print(f"Python {platform.python_version()}, kernel {report['kernel']}: passed")

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def shell():
    """Runs a line as a user types it, without the settings that the test run has, and gives what it printed."""
    def run(line, folder=ROOT, code=0, **environment):
        python = shlex.quote(sys.executable)
        clean = {name: value for name, value in os.environ.items()
                 if name not in ("PYTHONPATH", "PGDNATIVE_LIBRARY") and not name.startswith("GIT_")}
        done = subprocess.run(f'python() {{ {python} "$@"; }}; pip() {{ python -m pip "$@"; }}; {line}', shell=True,
                              cwd=folder, env={**clean, **{name: str(value) for name, value in environment.items()}},
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600)
        assert done.returncode == code, done.stdout
        return done.stdout

    return run

import os
import subprocess
import sys
from pathlib import Path

import stpm

PROGRAM = """
from stpm.support.compiling import compiled

@compiled
def doubled(x):
    return 2 * x

print(doubled(4))
"""


def test_code_is_compiled_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    blocked = tmp_path / "__pycache__"  # a file in a folder's place stops even an administrator
    blocked.touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    environment = {**os.environ, **folders, "PYTHONPATH": str(Path(stpm.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, tmp_path / "program.py"], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["8"], done.stderr

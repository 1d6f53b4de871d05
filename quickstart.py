"""Install stpm into .venv, then run the demo or the checks.

python quickstart.py         run the Rock Creek demo
python quickstart.py test    lint, check types and imports, build the manual, and run the tests
"""

import hashlib
import os
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports"],
    ["mkdocs", "build"],
]
# Files start in their own order, since the manual's are the slowest and come first.
TESTS = [
    "pytest",
    "-q",
    "-n",
    "auto",
    "--maxprocesses=4",
    "--dist=loadfile",
    "--no-loadscope-reorder",
]


def run(program: str, *arguments: str) -> int:
    print(">", program, *arguments, flush=True)
    return subprocess.call([str(PROGRAMS / program), *arguments], cwd=ROOT)


def run_checks() -> list[str]:
    """Run the checks while the tests run, and return the names of those that failed."""

    def quietly(check: list[str]) -> "subprocess.CompletedProcess[bytes]":
        command = [str(PROGRAMS / check[0]), *check[1:]]
        return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    with ThreadPoolExecutor(1) as beside:
        outcomes = beside.map(quietly, CHECKS)
        failed = [TESTS[0]] if run(*TESTS) else []
        for check, outcome in zip(CHECKS, outcomes, strict=True):
            print(">", *check, flush=True)
            sys.stdout.buffer.write(outcome.stdout)
            failed += [check[0]] if outcome.returncode else []
    return failed


def install(target: str) -> None:
    """Install the project, unless this pyproject.toml has been installed here already."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + target.encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:12]}"
    if stamp.exists():
        return
    venv.create(ENVIRONMENT, with_pip=True)
    # Compiling every library takes as long as installing it, and few of their modules are used.
    options = ["-q", "--disable-pip-version-check", "--no-compile"]
    if run("python", "-m", "pip", "install", *options, "-e", target):
        sys.exit("The installation failed; pip's message is above.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script may be started by an older Python
        sys.exit("stpm needs Python 3.11 or later.")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # so that a module is compiled only once
    if arguments == ["test"]:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the test processes fill the cores already
        install(".[dev]")
        if failed := run_checks():
            print("Failed:", ", ".join(failed))
        return 1 if failed else 0
    if arguments:
        sys.exit(__doc__)
    install(".")
    return run("stpm", "demo")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

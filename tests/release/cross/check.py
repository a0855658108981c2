"""Cross-compile the kernels for each target, and run the tests of their bits where it can run.

Give the names of some targets to check only those. A compiler or an emulator that is not installed
is reported in the summary.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILD = ROOT / "build" / "cross"
ZIG = [sys.executable, "-m", "ziglang"]
TESTS = [
    "tests/kernels/test_instruction_sets.py",
    "tests/stored/test_pinned_draws.py",
    "tests/kernels/test_evaluation_kernels.py",
    "tests/kernels/test_inversion.py",
    "tests/strategies/test_named.py",
    "tests/qmc/test_kernels.py",
    "tests/copulas/test_copula_kernels.py",
    "tests/processes/test_paths_kernel.py",
]


class Target(NamedTuple):
    system: str
    processor: str
    compiler: list[str]
    archiver: list[str]
    emulator: str | None


def zig(triple):
    return [*ZIG, "cc", "-target", triple], [*ZIG, "ar"]


MINGW = ["x86_64-w64-mingw32-gcc"], ["x86_64-w64-mingw32-ar"]
TARGETS = {
    "macos-arm64": Target("darwin", "aarch64", *zig("aarch64-macos"), None),
    "windows-clang": Target("windows", "x86_64", *zig("x86_64-windows-gnu"), "wine"),
    "windows-gcc": Target("windows", "x86_64", *MINGW, "wine"),
    # The processor and the compiler of a Mac, in a form that can be run here.
    "linux-arm64": Target("linux", "aarch64", *zig("aarch64-linux-musl"), "qemu-aarch64"),
}


def gather_sources():
    """Copy the driver, the kernels and Python's headers into one Meson project."""
    source = BUILD / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(HERE, source)
    shutil.copytree(ROOT / "src" / "quincunx" / "_kernels", source / "_kernels")
    shutil.copytree(sysconfig.get_path("include"), source / "include")
    (source / "pyconfig.h").replace(source / "include" / "pyconfig.h")
    return source


def build(name, target, source):
    folder, cross_file = BUILD / name, BUILD / f"{name}.ini"
    if not (folder / "build.ninja").exists():
        cross_file.write_text(
            f"[binaries]\nc = {target.compiler}\nar = {target.archiver}\n"
            f"[host_machine]\nsystem = {target.system!r}\nendian = 'little'\n"
            f"cpu_family = {target.processor!r}\ncpu = {target.processor!r}\n"
        )
        subprocess.run(["meson", "setup", "--cross-file", cross_file, folder, source], check=True)
    subprocess.run(["ninja", "-C", folder], check=True)
    return folder / ("driver.exe" if target.system == "windows" else "driver")


def run_tests(emulator, driver):
    paths = filter(None, [str(HERE / "site"), os.environ.get("PYTHONPATH")])
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(paths),
        "QUINCUNX_DRIVER": shlex.join([emulator, str(driver)]),
        "WINEPREFIX": str(BUILD / "wine"),
        "WINEDEBUG": "-all",
        # A crash must end the driver, not open a debugger.
        "WINEDLLOVERRIDES": "winedbg.exe=d;mscoree=d;mshtml=d",
    }
    redirected, used = describe_kernels(environment)
    if redirected != "partial":
        raise SystemExit("Python did not load sitecustomize.py, so it would test native kernels")
    if emulator == "wine" and used != describe_kernels(os.environ)[1]:
        raise SystemExit(f"the driver chose {used}, and not the set that the native kernels chose")
    pytest = [sys.executable, "-m", "pytest", "-q", *TESTS]
    subprocess.run(pytest, cwd=ROOT, env=environment, check=True)
    return used


def describe_kernels(environment):
    """Return the type of a kernel's function, and the instruction set in use."""
    code = "from quincunx import _kernels as k; print(type(k.fill).__name__, k.INSTRUCTION_SET)"
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).split()


def check(name, source):
    target = TARGETS[name]
    if not shutil.which(target.compiler[0]):
        return f"not built, as {target.compiler[0]} is not installed"
    driver = build(name, target, source)
    if not target.emulator:
        return "compiled and linked; it cannot be run here"
    can_run = target.emulator != "wine" or platform.machine() == "x86_64"
    if not (can_run and shutil.which(target.emulator)):
        return f"compiled and linked; not run, as there is no {target.emulator} for it"
    widest = run_tests(target.emulator, driver)
    return f"compiled and linked; the tests pass under {target.emulator} (widest kernels: {widest})"


if __name__ == "__main__":
    source = gather_sources()
    outcomes = {name: check(name, source) for name in sys.argv[1:] or TARGETS}
    for name, outcome in outcomes.items():
        print(f"{name:<15}{outcome}")

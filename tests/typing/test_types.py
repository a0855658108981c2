"""mypy and pyright on programs that use the installed package, and stubtest on its stubs."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from support.typed_programs import every_family, samples, subclasses_in_the_manual

HERE = Path(__file__).parent

pytest.importorskip("mypy", reason="the lint extra brings mypy, pyright and scipy-stubs")


def run(directory, *arguments):
    """Run away from the checkout, so that only the installed package can be found."""
    finished = subprocess.run(
        [sys.executable, "-m", *map(str, arguments)], cwd=directory, capture_output=True, text=True
    )
    return finished.returncode, finished.stdout + finished.stderr


@pytest.fixture
def programs(tmp_path):
    """Write every program to `tmp_path`, and return how many there are."""
    manual = subclasses_in_the_manual()
    assert "class Power(" in manual["manual_extending"]
    sources = samples() | manual | {"every_family": every_family()}
    for name, source in sources.items():
        (tmp_path / f"{name}.py").write_text(source, "utf-8")
    return len(sources)


def test_user_programs_pass_strict_mypy(tmp_path, programs):
    status, report = run(tmp_path, "mypy", "--strict", ".")
    assert status == 0, report
    assert f"no issues found in {programs} source files" in report


def test_user_programs_pass_pyright(tmp_path, programs):
    settings = {"reportUnnecessaryTypeIgnoreComment": "error"}
    (tmp_path / "pyrightconfig.json").write_text(json.dumps(settings))
    # With JSON output, the launcher does not go online to look for a newer release.
    _, report = run(tmp_path, "pyright", "--outputjson", "--pythonpath", sys.executable)
    assert report.startswith("{"), report
    found, _ = json.JSONDecoder().raw_decode(report)
    errors = [
        f"{Path(each['file']).name}:{each['range']['start']['line'] + 1}: {each['message']}"
        for each in found["generalDiagnostics"]
        if each["severity"] == "error"
    ]
    assert not errors, "\n".join(errors)
    assert found["summary"]["filesAnalyzed"] == programs


def test_the_stubs_match_what_runs(tmp_path):
    package = Path(pytest.importorskip("quincunx").__file__).parent
    stubs = [path.relative_to(package.parent).with_suffix("") for path in package.rglob("*.pyi")]
    names = {".".join(stub.parts).removesuffix(".__init__") for stub in stubs}
    # A package brings its own modules.
    modules = [name for name in names if name.rpartition(".")[0] not in names]
    allowed = HERE / "stubtest_allowlist.txt"
    status, report = run(tmp_path, "mypy.stubtest", *modules, "--allowlist", allowed, "--concise")
    assert status == 0, report

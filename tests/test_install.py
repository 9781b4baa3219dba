"""Each way to install, outside the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from harness import BIN, CASES, ROOT, need, tagged

pytestmark = pytest.mark.system


class Site:
    """One environment and one folder of cargo's for all ways, so that only mpbo itself is built again."""

    def __init__(self, folder):
        self.folder, self.programs = folder, folder / "env" / "bin"
        self._environment = os.environ | {"CARGO_TARGET_DIR": str(ROOT / "kernel" / "target" / "install")}
        self._environment.pop("PYTHONPATH", None)
        self.call(sys.executable, "-m", "venv", "env")

    def call(self, *words, cwd=None, **variables):
        environment = self._environment | variables
        done = subprocess.run(words, cwd=cwd or self.folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def forget_kernel(self):
        """Cargo goes by dates, so it would take the last build for an archive's, whatever that lacks."""
        self.call("cargo", "clean", "--release", "--package", "mpbo-kernel", cwd=ROOT / "kernel")

    def install_and_solve(self, *source, **variables):
        self.call(self.programs / "pip", "uninstall", "--yes", "mpbo")
        assert not (self.programs / "mpbo").exists()
        self.call(self.programs / "pip", "install", *source, **variables)
        for command in ([self.programs / "mpbo"], [self.programs / "python", "-m", "mpbo"]):
            assert tagged(self.call(*command, "solve", CASES / "maximize.opb", **variables), "o")[-1] == "8"
        (package,) = self.folder.glob("env/lib/*/site-packages/mpbo")
        assert {"py.typed", "_kernel.pyi", "_kernel.abi3.so"} <= {path.name for path in package.iterdir()}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    need("cargo", "cc")
    return Site(tmp_path_factory.mktemp("install"))


def test_from_a_wheel_without_a_compiler(site):
    """First, so that the dependencies are installed without one too."""
    site.forget_kernel()
    site.call(site.programs / "pip", "wheel", "--no-deps", ROOT)
    (wheel,) = site.folder.glob("mpbo-*-cp311-abi3-*.whl")
    assert not any(shutil.which(tool, path=site.programs) for tool in ("cargo", "rustc", "cc"))
    site.install_and_solve("--only-binary=:all:", wheel, PATH=str(site.programs))


def test_from_the_checkout(site):
    site.forget_kernel()
    site.install_and_solve(ROOT)


def test_from_a_git_url(site):
    need("git")
    site.install_and_solve(f"git+{ROOT.as_uri()}")


def test_from_the_source_archive(site):
    site.call(BIN / "maturin", "sdist", "--out", site.folder, cwd=ROOT)
    (archive,) = site.folder.glob("mpbo-*.tar.gz")
    with tarfile.open(archive) as content:
        names = content.getnames()
    assert any(name.endswith("kernel/Cargo.lock") for name in names)
    assert [name for name in names if name.endswith((".so", ".pyc")) or "/target/" in name] == []
    site.forget_kernel()
    site.install_and_solve(archive)

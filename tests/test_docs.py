"""The manual and the examples do what they say."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from dataclasses import fields

import pytest
from harness import BIN, ISOLATED, PATIENCE, ROOT, need, tagged

import mpbo
from mpbo.common.options import Options

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INNER_PAGES = ("architecture", "engines", "reductions", "benchmarks")  # for those who change mpbo
OPTIMA = {"stations": 28, "roster": 4, "upgrade": 4, "from_pulp": 1293.75}
OPTIMA |= {"project": 33, "cutting_sheet": 16, "exams": 6}
OPTIMA |= {"job_shop": 727, "facility_location": 4932.8, "lot_sizing": 10979.45}
TUTORIAL = ROOT / "docs" / "tutorial.md"  # its blocks build on each other, so it has a test of its own


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if page != TUTORIAL and blocks(page, language)]


def call(command, folder):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return tmp_path


def follow(page, run):
    """Types the commands of a page, and compares the answers with those that it shows."""
    for block in blocks(page, "console"):
        for session in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = session.partition("\n")
            output = run(shlex.split(command))
            assert (tagged(output, "s"), tagged(output, "o")[-1:]) == (tagged(shown, "s"), tagged(shown, "o")[-1:])
            assert all(line in output for line in shown.splitlines() if not re.match(r"[cov] ", line))


def follow_tutorial(folder, submit):
    need("veripb")
    (folder / "slurm").symlink_to(ROOT / "slurm")
    (folder / "depots.py").write_text("\n\n".join(blocks(TUTORIAL, "python")))
    follow(TUTORIAL, lambda words: submit(words) if words[0] == "sbatch" else call(words, folder))


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_give_the_shown_answers(page, folder):
    follow(page, lambda words: call([*ISOLATED, *words], folder))


def test_the_tutorial(folder):
    """The job's script runs here in a plain shell. tests/farm/test_slurm.py gives it to a real Slurm."""

    def run_script(words):
        script = next(place for place, word in enumerate(words) if word.endswith(".sbatch"))
        log = next(word for word in words[:script] if word.startswith("--output=")).removeprefix("--output=")
        (folder / log).write_text(call(["bash", *words[script:]], folder))
        return ""

    follow_tutorial(folder, run_script)


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_prints_what_its_comments_say(page, folder):
    for block in blocks(page, "python"):
        assert call([sys.executable, "-c", block], folder).splitlines() == re.findall(r"print\(.*  # (.*)", block)


@pytest.mark.parametrize(("name", "cost"), OPTIMA.items())
def test_example(name, cost, folder):
    assert call([sys.executable, f"examples/{name}.py"], folder).startswith(f"OPTIMUM FOUND {cost}\n")


def test_the_nonogram_is_a_heart(folder):
    assert call([sys.executable, "examples/nonogram.py"], folder).split()[1::7] == [".##...##.", "....#...."]


def test_the_example_file_is_what_its_script_writes(folder):
    call([sys.executable, "examples/stations.py", "written.opb"], folder)
    assert (folder / "written.opb").read_text() == (ROOT / "examples" / "stations.opb").read_text()


def test_the_package_knows_its_version():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == mpbo.__version__


def test_the_public_surface_is_named():
    assert all(
        f"`--{option.name.replace('_', '-')}" in (ROOT / "docs/command-line.md").read_text()
        for option in fields(Options)
    )
    manual = "".join(page.read_text() for page in PAGES if page.stem not in INNER_PAGES)
    assert [name for name in mpbo.__all__ if not re.search(rf"`(mpbo\.)?{name}", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

"""Every example in the README and docs/ runs, each page in a folder of its own."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import codedswitch
from codedswitch.cli import _COMMANDS
from docs import generate
from tests.released.surface import find, options

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# Lines that depend on the machine. In other output, "..." stands for anything.
MACHINE_LINES = re.compile(r"^((?:encode|decode): ).*$", re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pages_with("pycon")
def test_python_examples_print_what_they_show(page):
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert result.attempted
    assert not result.failed


@pages_with("console")
def test_shell_examples_print_what_they_show(page):
    alias = f'codedswitch() {{ "{sys.executable}" -m codedswitch "$@"; }}\n'
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            done = subprocess.run(
                ["bash", "-c", alias + command],
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            expected = MACHINE_LINES.sub(r"\1...", shown)
            assert done.returncode == 0 or expected, done.stdout
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            same = doctest.OutputChecker().check_output(expected, done.stdout, flags)
            assert same or not expected, f"$ {command}\n{done.stdout}"


@pytest.mark.parametrize("script", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda p: p.name)
def test_example_scripts_pass_their_own_checks(script):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@every_page
def test_links_lead_somewhere_and_no_python_example_escapes_the_tests(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    assert not blocks(page, "python")


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text("utf-8")))
    assert {str(page.relative_to(ROOT)) for page in PAGES[1:]} - linked == {"docs/index.md"}


def generated(name):
    return "\n\n".join(generate.PAGES[f"reference/{name}"]())


def test_the_reference_has_every_flag_under_its_command(cli):
    parts = dict(re.findall(r"^## (\w+)$(.*?)(?=^## |\Z)", generated("commands"), re.M | re.S))
    assert tuple(parts) == _COMMANDS
    for command, part in parts.items():
        listed = re.findall(r"-[\w-]+", " ".join(re.findall(r"^`(-.*)`$", part, re.M)))
        assert set(options(cli(command, "--help").out)) - set(listed) <= {"-h"}


def test_the_reference_has_every_setting_of_a_switch_with_its_default():
    rows = re.findall(r"^\| `(\w+)` \| `?(.*?)`? \|", generated("settings"), re.M)
    defaults = dict(reversed(rows))  # those of `run` come first
    for name, value in codedswitch.Switch().config.items():
        assert defaults[name] in (str(value), "", "auto"), name


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"^\.\. \S+:: (\w+)", generated("api"), re.M))
    for package in codedswitch._LAYERS:
        assert set(find(package).__all__) <= listed

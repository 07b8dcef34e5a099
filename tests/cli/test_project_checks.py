"""The project's own checks fail when they should."""
import os
import re
import subprocess
import sys

import pytest

from support.product import ROOT


def run(*command, **options):
    return subprocess.run([sys.executable, *command], capture_output=True, text=True, **options)


@pytest.mark.parametrize("files, fault", [
    ({"user/model/a.c": '#include "advice/b.h"\n'}, "advice/ is not below model/"),
    ({"user/trace/a.c": '#include "capture/b.h"\n'}, "capture/ is not below trace/"),
    ({"user/extra/a.c": ""}, "add user/extra/ to LAYERS"),
    ({"user/base/a.c": "", "user/cli/a.c": ""}, "each is named a.c"),
    ({"user/base/a.c": "struct x {\n", "bpf/b.h": "struct x {\n"}, "each defines struct x"),
    ({"tests/unit/test_a.c": ""}, "put it in a folder")])
def test_the_layout_check_names_each_fault(tmp_path, files, fault):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    done = run(ROOT / "scripts/check_layout.py", tmp_path)
    assert done.returncode == 1 and fault in done.stderr


@pytest.mark.parametrize("met, status", [(True, 0), (False, 1)])
def test_a_benchmark_runs_to_its_end_and_then_fails_on_a_miss(met, status):
    done = run("-c", "from support.timing import finish, show\n"
                     f"finish(lambda: [show('first', 1, 2, {met}), show('second', 1, 2, True)])",
               env={**os.environ, "PYTHONPATH": str(ROOT / "tests")})
    assert done.returncode == status and "second" in done.stdout
    assert done.stderr == ("" if met else "Missed: first\n")


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/bench/bench_*.py")), ids=lambda p: p.stem)
def test_every_benchmark_ends_that_way(path):
    source = path.read_text()
    assert source.endswith("    finish(main)\n") and "MISSED" not in source


def headings(page):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))],
                         ids=lambda page: page.name)
def test_every_link_in_the_docs_leads_somewhere(page):
    for name, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists() and (not heading or heading in headings(target)), (name, heading)


def test_the_architecture_page_lists_every_folder():
    page = (ROOT / "docs/internals/architecture.md").read_text()
    folders = {path.parent.relative_to(ROOT) for path in ROOT.glob("user/*/**/*.[ch]")}
    assert [folder for folder in folders if f"`{folder}/`" not in page] == []

"""--help, the man page and completion all describe the same commands and options."""
import os
import re
import shlex
import subprocess

import pytest

from support.product import BINARY, ROOT, tierwise

MAN_PAGE = ROOT / "docs/tierwise.8"
COMMANDS = re.findall(r"^  (\w+)", tierwise("--help").stdout.split("\n\n")[2], re.M)


def options(command):
    listing = tierwise(command, "--help").stdout.split("Options:\n")[1].split("\n\n")[0]
    return set(re.findall(r"^ {2,6}(?:-\w, )?(--[\w-]+)", listing, re.M))


def man_sections():
    """{subsection title: its source}, with plain hyphens."""
    source = MAN_PAGE.read_text().replace("\\-", "-")
    return {title.strip('"'): body for title, body in
            re.findall(r"^\.SS (.+?)\n(.*?)(?=^\.S[HS] )", source, re.M | re.S)}


def man_options(command):
    """Those in the command's own subsection, and in each one titled "Options of ..." it."""
    bodies = [body for title, body in man_sections().items() if title == command
              or title.startswith("Options of ") and command in re.findall(r"\w+", title)]
    return {option for tag in re.findall(r"^\.T[PQ]\n(.*)", "".join(bodies), re.M)
            for option in re.findall(r"--[a-z][\w-]*", tag)}


def test_the_main_commands_are_listed():
    assert {"run", "replay", "curve", "advise", "fit", "simulate", "report", "check", "merge",
            "diff"} <= set(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_a_terminal_and_has_examples_with_real_options(command):
    text = tierwise(command, "--help").stdout
    assert text.startswith(f"Usage: tierwise {command}")
    assert [line for line in text.splitlines() if len(line) > 80] == []
    examples = text.split("\nExamples:\n")[1].replace("\\\n", " ")
    calls = re.findall(rf"tierwise {command}\b((?:(?! -- | \| ).)*)", examples)
    assert calls
    assert set(re.findall(r" (--[\w-]+)", "".join(calls))) <= options(command)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_man_page_has_exactly_the_commands_options(command):
    assert command in man_sections()
    assert man_options(command) == options(command) - {"--help"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_lists_the_command(command):
    assert f"| `{command}` |" in (ROOT / "docs/reference/commands.md").read_text()


def test_the_man_page_formats_without_a_warning():
    done = subprocess.run(["groff", "-man", "-ww", "-Tutf8", "-P-cbou", MAN_PAGE],
                          capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("TIERWISE(8)")


def complete(folder, line):
    """What bash offers at the end of the line, which it splits at spaces and at "="."""
    words = re.split(r" |(=)", line)
    words = [word for word in words if word] + ([""] if line.endswith(" ") else [])
    script = f"""
        source {shlex.quote(str(ROOT / "scripts/dist/completion.bash"))}
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        $(complete -p tierwise | cut -d ' ' -f 3) tierwise {shlex.join([words[-1], words[-2]])}
        printf '%s\\n' "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script], cwd=folder, capture_output=True, text=True,
                          env={"PATH": f"{BINARY.parent}:{os.defpath}"})
    assert done.stderr == ""
    return set(done.stdout.splitlines()) - {""}


@pytest.mark.parametrize("command", COMMANDS)
def test_completion_offers_every_option(command, tmp_path):
    assert complete(tmp_path, f"tierwise {command} --") == options(command)


@pytest.mark.parametrize("command, option", [
    ("replay", "--format"), ("fit", "--model"), ("simulate", "--policy"), ("design", "")])
def test_completion_offers_names_that_the_help_has(command, option, tmp_path):
    offered = complete(tmp_path, f"tierwise {command} {option} ")
    assert len(offered) >= 3
    assert offered <= set(re.findall(r"[\w-]+", tierwise(command, "--help").stdout))


@pytest.mark.parametrize("line, offered", [
    ("tierwise re", {"replay", "report"}),
    ("tierwise help cu", {"curve"}),
    ("tierwise curve ", {"a day.json", "archive"}),
    ("tierwise curve --reads ar", {"archive"}),
    ("tierwise curve --block-size ", set()),
    ("tierwise report -o a", {"a day.json", "archive"}),
    ("tierwise run --path ", {"archive"}),
    ("tierwise run --path=a", {"archive"}),
    ("tierwise run --path=", {"archive"}),
    ("tierwise run -- tierwis", {"tierwise"}),
    ("tierwise run -- cat --", set()),
    ("tierwise nonsense --", set()),
])
def test_completion_knows_what_comes_next(tmp_path, line, offered):
    (tmp_path / "a day.json").touch()
    (tmp_path / "archive").mkdir()
    assert complete(tmp_path, line) == offered

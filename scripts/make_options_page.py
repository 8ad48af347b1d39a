"""Prints docs/options.md, from the program's own help."""

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

PROGRAM = Path(__file__).resolve().parent.parent / "build" / "splitray"
PREFACE = """# Commands and options

Each meaning ends with the option's default. In [Python](python.md), `--max-passes N` is
`max_passes=N`. `scripts/make_options_page.py` makes this page from `--help`."""

Option = tuple[str, str]


def help_sections(*command: str) -> list[str]:
    text = subprocess.run([PROGRAM, *command, "--help"], capture_output=True, text=True, check=True)
    return text.stdout.strip().split("\n\n")


def options_in(section: str) -> list[Option]:
    entries = re.split(r"\n  (?=-)", section)[1:]
    parts = [re.match(r"((?:-., )?\S+(?: \S+)?)\s+(.*)", entry, re.DOTALL) for entry in entries]
    return [(part[1], " ".join(part[2].split())) for part in parts if part]


def describe(command: str, described: dict[Option, str]) -> Iterator[str]:
    """An option that an earlier command has too is only named."""
    usage, description, *groups, examples = help_sections(command)
    yield f"## {command}"
    yield "\n".join(f"    {line[len('Usage: ') :]}" for line in usage.splitlines())
    yield description

    shared: dict[str, list[str]] = {}
    for group in groups:
        rows = []
        for option in options_in(group):
            if described.setdefault(option, command) == command:
                rows.append("| `{}` | {} |".format(*(cell.replace("|", r"\|") for cell in option)))
            else:
                shared.setdefault(described[option], []).extend(re.findall(r"--\S+", option[0]))
        if rows:
            yield "\n".join([f"| {group.splitlines()[0].rstrip(':')} | |", "|---|---|", *rows])
    for other, names in shared.items():
        yield f"As for [{other}](#{other}): " + ", ".join(f"`{name}`" for name in names) + "."
    yield "\n".join(["```sh", *map(str.strip, examples.splitlines()[1:]), "```"])


def page() -> str:
    listing = next(section for section in help_sections() if section.startswith("Commands:"))
    commands = [line.split(maxsplit=1) for line in listing.splitlines()[1:]]
    index = [f"| [{name}](#{name}) | {summary} |" for name, summary in commands]
    described: dict[Option, str] = {}
    parts = [part for name, _ in commands for part in describe(name, described)]
    return "\n\n".join([PREFACE, "\n".join(["| command | does |", "|---|---|", *index]), *parts])


if __name__ == "__main__":
    print(page())

"""Write docs/commands.md from the commands' own help: python -m docs.generate_commands"""

from collections.abc import Iterator
from pathlib import Path

import typer

from fieldkit.cli.app import app

PAGE = Path(__file__).with_name("commands.md")
_WIDTH = 96
_INTRODUCTION = """\
# Commands

Generated from `--help` by `python -m docs.generate_commands`; a test keeps it current.
Exit statuses and JSON keys are in [scripting](scripting.md).
"""


def helps() -> Iterator[tuple[str, str]]:
    """The path and help of fieldkit itself, and of every command."""
    root = typer.main.get_command(app)
    yield from _helps(root, root.context_class(root, info_name="fieldkit", **root.context_settings))


def _helps(command, context) -> Iterator[tuple[str, str]]:
    context.terminal_width = context.max_content_width = _WIDTH
    names = command.list_commands(context) if hasattr(command, "list_commands") else []
    if not names or context.parent is None:
        yield context.command_path, command.get_help(context)
    for name in names:
        child = command.get_command(context, name)
        yield from _helps(child, child.context_class(child, parent=context, info_name=name))


def page() -> str:
    sections = (f"\n## {path}\n\n```text\n{text}\n```\n" for path, text in helps())
    return _INTRODUCTION + "".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

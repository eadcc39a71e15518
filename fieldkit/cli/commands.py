"""Where each command lives. A module is imported only when its command is wanted."""

from importlib import import_module
from typing import Any, ClassVar

import typer
from typer.core import TyperGroup

# A command is `module.function` under fieldkit.cli; a group is its help and its own commands.
Tree = dict[str, "str | tuple[str, Tree]"]

COMMANDS: Tree = {
    "visit": "visit.visit",
    "demo": "demo.demo",
    "init": "init.init",
    "survey": ("What the survey is of, and for whom.", {"set": "survey.set_"}),
    "cal": (
        "Calibration tables of probes, antennas and cables.",
        {
            "add": "cal.add",
            "correct": "cal.correct",
            "list": "cal.list_",
            "show": "cal.show",
        },
    ),
    "site": (
        "The installations and laboratories where the RFLD is tested.",
        {
            "add": "site.add",
            "set": "site.set_",
            "list": "site.list_",
            "checklist": "checklist.show",
            "confirm": "checklist.confirm",
        },
    ),
    "mains": (
        "Conducted emissions on the supply mains (4.4.3).",
        {"log": "mains_log.log", "add": "add.mains", "stats": "mains_stats.stats"},
    ),
    "boundary": (
        "Radiated emissions around the premises (4.4.4).",
        {
            "walk": "boundary_plan.walk",
            "plan": "boundary_plan.plan",
            "sweep": "boundary_sweep.sweep",
            "add": "add.boundary",
            "skip": "decisions.skip",
            "plot": "boundary_plot.plot",
        },
    ),
    "signature": "boundary_sweep.signature",
    "sheet": (
        "A field sheet of typed readings, in CSV or xlsx.",
        {"template": "sheet.template", "import": "sheet.import_"},
    ),
    "ambient": (
        "Signals that are not the RFLD's (4.1.2).",
        {"list": "ambient.list_", "accept": "ambient.accept", "lamps-on": "ambient.lamps_on"},
    ),
    "records": "records.records",
    "amend": "amend.amend",
    "void": "decisions.void",
    "attach": "attach.attach",
    "status": "status.status",
    "summary": "summary.summary",
    "report": "report.report",
    "export": "export.export",
    "notice": "notice.notice",
    "limits": (
        "The limit sets: built in, or your own.",
        {"list": "limits.list_", "show": "limits.show", "import": "limits.import_"},
    ),
    "merge": "archive.merge",
    "verify": "archive.verify",
    "inspect": "inspect.inspect",
    "ports": "ports.ports",
    "check": "check.check",
    "simulate": "simulate.simulate",
}


class LazyGroup(TyperGroup):
    tree: ClassVar[Tree] = COMMANDS

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self.tree)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name = args[0]
        if name not in self.tree and not ctx.resilient_parsing and (like := self._like(name)):
            meant = " or ".join(f"`{ctx.command_path} {words}`" for words in like)
            ctx.fail(f"No such command {name!r}. Did you mean {meant}?")
        return super().resolve_command(ctx, args)

    def _like(self, name: str) -> list[str]:
        """The commands that it would be with their group in front, or else the nearest."""
        from difflib import get_close_matches

        grouped = [
            f"{group} {name}"
            for group, entry in self.tree.items()
            if isinstance(entry, tuple) and name in entry[1]
        ]
        return grouped or get_close_matches(name.casefold(), self.tree, n=1)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        entry = self.tree.get(cmd_name)
        if entry is None:
            return None
        if isinstance(entry, tuple):
            help_text, tree = entry
            group = type("Group", (LazyGroup,), {"tree": tree})
            return group(name=cmd_name, help=help_text, no_args_is_help=True, rich_markup_mode=None)
        module, function = entry.split(".")
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command(cmd_name)(getattr(import_module(f"fieldkit.cli.{module}"), function))
        return typer.main.get_command(app)

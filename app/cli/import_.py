"""`errp import`: other people's recordings and logs as sessions."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from app.cli.output import print_json, warn
from app.core.storage.foreign.importer import import_paths


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files or folders")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="where the sessions go"
    )
    for label, meaning in (("error", "an error"), ("correct", "correct feedback")):
        parser.add_argument(
            f"--{label}",
            action="append",
            default=[],
            metavar="EVENT",
            help=f"the name or code of an event that marks {meaning}; may be repeated",
        )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: Namespace) -> None:
    result = import_paths(args.paths, args.out, args.error, args.correct)
    for warning in result.warnings:
        warn(warning)
    folders = [str(path) for path in result.sessions]
    if args.json:
        print_json({"sessions": folders, "warnings": result.warnings})
    else:
        print(*folders, sep="\n")

"""`p4-deparser cores-root`."""

import argparse

from p4_deparser.system.resources import cores_root
from p4_deparser_cli.commands import Subparsers


def add_parser(subparsers: Subparsers) -> None:
    summary = "print the directory to give to `fusesoc library add`"
    subparsers.add_parser("cores-root", help=summary, description=summary)


def run(args: argparse.Namespace) -> int:
    print(cores_root())
    return 0

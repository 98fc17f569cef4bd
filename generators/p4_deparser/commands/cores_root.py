"""`p4-deparser cores-root`."""

import argparse

from p4_deparser.commands import Subparsers
from p4_deparser.resources import cores_root


def add_parser(subparsers: Subparsers) -> None:
    summary = "print the directory to give to `fusesoc library add`"
    subparsers.add_parser("cores-root", help=summary, description=summary)


def run(args: argparse.Namespace) -> int:
    print(cores_root())
    return 0

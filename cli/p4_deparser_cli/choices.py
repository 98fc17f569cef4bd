"""The arguments that several commands share."""

import argparse
from dataclasses import fields
from pathlib import Path

from p4_deparser.options import PATHS, Generics, Options


def add_choices(parser: argparse.ArgumentParser) -> None:
    """The program, and all that `options_from` reads."""
    parser.add_argument(
        "program", type=Path, metavar="PROGRAM.json", help="what p4c's BMv2 back end wrote"
    )
    group = parser.add_argument_group("choices")
    group.add_argument(
        "--width",
        type=int,
        default=Options.width,
        metavar="BITS",
        help="bus width, a power of two from 8 to 2048 (default: %(default)s)",
    )
    group.add_argument(
        "--paths",
        choices=PATHS,
        default=Options.paths,
        help="which sets of valid headers must work: every one, those that the program can bring "
        "to the deparser, or those that its parser accepts (default: %(default)s)",
    )
    group.add_argument(
        "--const-entries",
        action="store_true",
        help="promise that the control plane leaves alone the entries of each table that has some "
        "in the JSON; --paths reachable may then need fewer sets",
    )
    group.add_argument(
        "--deparser", metavar="NAME", help="which deparser, where the program has several"
    )
    group.add_argument(
        "--name",
        default=Options.name,
        metavar="ENTITY",
        help="the top entity, and the prefix of generated units and files (default: %(default)s)",
    )
    group.add_argument(
        "--max-latency",
        type=int,
        metavar="CYCLES",
        help="use fewer stages, and more area, to stay within this latency",
    )
    group.add_argument(
        "--checksums", action="store_true", help="do the program's checksum updates in the core"
    )
    group.add_argument(
        "--buffer",
        type=int,
        metavar="BYTES",
        help="store each packet, and emit it with its length and no gap; longer ones are dropped",
    )
    group.add_argument(
        "--min-length", type=int, metavar="BYTES", help="pad shorter packets with zeros"
    )
    group.add_argument(
        "--with-parser",
        action="store_true",
        help="also make ENTITY_parser, the program's parser in front of this deparser",
    )
    group.add_argument(
        "--parser-depth",
        type=int,
        metavar="BYTES",
        help="with --with-parser: look no further into a frame, and give ParserTimeout instead",
    )


def add_generics(parser: argparse.ArgumentParser, title: str = "generics") -> None:
    """All that `generics_from` reads."""
    group = parser.add_argument_group(title)
    group.add_argument(
        "--user-width",
        type=int,
        default=Generics.user_width,
        metavar="BITS",
        help="width of the tuser ports (default: %(default)s)",
    )
    group.add_argument(
        "--register-ready",
        action="store_true",
        help="add an output queue, so that no path runs from the output's tready to an input's",
    )
    group.add_argument(
        "--drop-bad-frames",
        action="store_true",
        help="with --buffer: drop a packet that has the error mark, in place of marking it",
    )
    group.add_argument(
        "--phv-delay",
        type=int,
        default=Generics.phv_delay,
        metavar="CYCLES",
        help="with --with-parser: how long your logic may delay a PHV at full rate "
        "(default: %(default)s)",
    )


def options_from(args: argparse.Namespace) -> Options:
    return Options(**{field.name: getattr(args, field.name) for field in fields(Options)})


def generics_from(args: argparse.Namespace) -> Generics:
    generics = Generics(**{field.name: getattr(args, field.name) for field in fields(Generics)})
    generics.check(has_buffer=args.buffer is not None, has_parser=args.with_parser)
    return generics

"""Arguments that several commands share."""

import argparse


def add_output_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="DIR", help="where results go (default: STUDY/output)")


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a windatlas.toml, or its folder")
    add_output_argument(parser)

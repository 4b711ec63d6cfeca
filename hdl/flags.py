"""The flags that describe a core, for every command that makes one."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hdl.cores.interface import DecoderCore
from hdl.families import plan_decoder
from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.workloads.base import Workload
from model.workloads.one_code import OneCode


def add_core_flags(parser: ArgumentParser) -> None:
    add_code_flags(parser)
    add_architecture_flags(parser, hardware=True)


def resolve_workload(args: Namespace) -> Workload:
    return OneCode(*resolve(args), args.construction)


def resolve_core(args: Namespace) -> DecoderCore:
    """The decoder that parsed flags describe."""
    return plan_decoder(resolve_workload(args))


def design_files(args: Namespace) -> list[Path | None]:
    """The saved designs and manifests that the flags name."""
    return [args.code]

"""The command `polargen`: it hands each verb to that verb's module."""

import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module

import polargen
from polargen.neighbours import own_packages

VERBS = {
    "design": ("model.design", "choose a code's information set and CRCs"),
    "encode": ("model.encode", "encode frames of data"),
    "decode": ("model.decode", "decode frames of LLRs, bit for bit as a core does"),
    "generate": ("hdl.generate", "write a core's Verilog, bench and datasheet"),
    "synth": ("hdl.synth", "measure a core's area and clock, and check its netlist"),
    "bench": ("hdl.bench", "compare the area and throughput of several cores"),
    "board": ("hdl.board", "build a self-test's bitstream for an ECP5 board"),
    "cosim": ("sim.cosim", "hold a core's Verilog against the model, clock by clock"),
    "soak": ("sim.soak", "hold a core's Verilog against the kernel, for millions of frames"),
    "fer": ("sim.fer", "measure error rates"),
    "tune": ("sim.tune", "search for a better code"),
    "paper": ("sim.paper", "test the paper's claims, and draw its figures"),
}


def main(argv: Sequence[str] | None = None, program: str = "polargen") -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    first = words[0] if words else "-"
    with own_packages():
        from model.cli.runner import WRONG_INPUT, run, say

        if first == "--version":
            return run(lambda _: print("polargen", polargen.__version__))
        if first in VERBS:
            return _run_verb(first, words[1:], f"{program} {first}")
        if first.startswith("-"):
            if first in ("-h", "--help"):
                print(_overview(program))
            return _run_verb("generate", words, program)
        near = "".join(f" Did you mean {verb}?" for verb in get_close_matches(first, VERBS, 1))
        say("error", f"{first!r} is not a verb: use one of {', '.join(VERBS)}.{near}")
        return WRONG_INPUT


def _run_verb(verb: str, words: list[str], usage: str) -> int:
    from model.cli.runner import INVOKED_AS

    earlier = INVOKED_AS.set(usage)
    try:
        return import_module(VERBS[verb][0]).main(words)
    finally:
        INVOKED_AS.reset(earlier)


def _overview(program: str) -> str:
    verbs = "".join(f"  {verb:10}{purpose}\n" for verb, (_, purpose) in VERBS.items())
    return (
        f"usage: {program} VERB [FLAGS]\n       {program} --version\n\nverbs:\n{verbs}\n"
        f"`{program} VERB --help` lists a verb's flags. With no verb, it generates:\n"
    )

"""The proofs' reading of the manual, against the model's."""

from itertools import product

import pytest
from amaranth.hdl import Signal
from amaranth.sim import Simulator

from hdl.proofs.gates import Gates
from hdl.proofs.harness import Harness
from hdl.proofs.nr.contract import Described, beats
from model.nr.code import LINKS
from model.nr.words import DESCRIPTOR, DESCRIPTOR_BITS, described, pack

PAYLOADS = (0, 1, 11, 12, 13, 19, 20, 31, 32, 33, 140, 141, 359, 360, 1012, 1013, 1014, 1706, 1707, 2080)


def _words_at_the_edges():
    for link, a in product(range(4), PAYLOADS):
        least = [a + surplus for surplus in (9, 11, 22, 23, 24)] + [36, 864, 865, 8193, 16386]
        for e in (each - below for each in least for below in (0, 1)):
            yield pack(DESCRIPTOR, link=link, a=a, e=e, rnti=0x4601, any_rnti=a & 1)
    for bit in range(DESCRIPTOR["reserved"]):
        yield pack(DESCRIPTOR, link=LINKS.index("dci"), a=40, e=108, reserved=1 << bit)


@pytest.mark.parametrize("links", [LINKS, ("dci",)])
def test_a_descriptor_is_legal_where_the_model_takes_it(links):
    h, word = Harness(Gates()), Signal(DESCRIPTOR_BITS)
    contract = Described(h, word, links)

    async def bench(context):
        for each in _words_at_the_edges():
            context.set(word, each)
            code = described(each, links)
            assert context.get(contract.legal) == (code is not None), hex(each)
            if code:
                assert context.get(contract.a) == code.a
                assert context.get(beats(contract.e, 4)) == len(range(0, code.e, 4))

    simulator = Simulator(h.m)
    simulator.add_testbench(bench)
    simulator.run()

from dataclasses import replace

import pytest

from hdl.proofs.argument import Fault, Rule

CORE = "encoder-codes"


@pytest.mark.long
@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(Fault("s_axis_tuser", 0), id="always the short code"),
        pytest.param(Fault("s_axis_tuser", 1), id="always the long code"),
        pytest.param(Fault("outlet.spare__tag[7]", 0), id="a stall loses a bit of the tag"),
        pytest.param(Fault("outlet.last", 0), id="no packet ends"),
    ],
)
def test_a_wrong_length_or_tag_breaks_the_order(checker, fault):
    checker.arguments[Rule.ORDER] = replace(checker.arguments[Rule.ORDER], fault=fault)
    assert checker.check(Rule.ORDER).broken_in > 0

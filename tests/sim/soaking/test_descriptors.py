from random import Random

from model.nr.code import LINKS, sent_bits
from sim.soaking.descriptors import draw_code, features


def test_the_draw_reaches_the_borders_and_every_kind_of_code():
    dice = Random(0)
    codes = [draw_code(LINKS, dice) for _ in range(3000)]
    sizes = {(code.link, code.a) for code in codes}
    assert sizes >= {("dci", a) for a in (1, 11, 12, 140)}
    assert sizes >= {("uci", a) for a in (12, 19, 20, 359, 360, 1012, 1013, 1706)}
    assert {code.e for code in codes} >= {1087, 1088, 8192, 16385}
    assert sum(code.e == sent_bits(code.link, code.a)[0] for code in codes if code.link != "bch") > 30
    assert len({feature for code in codes for feature in features(code)}) == 3 + 3 + 6 + 6


def test_only_the_cores_links_are_drawn():
    dice = Random(0)
    assert {draw_code(["bch", "uci"], dice).link for _ in range(200)} == {"bch", "uci"}

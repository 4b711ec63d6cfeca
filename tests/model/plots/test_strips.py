"""The colour strips show the code's own numbers."""

from pathlib import Path

import pytest

from model import design_code
from model.codes.capacities import bec_log_odds
from model.plots.figures import render
from model.plots.strips import strips_figure


def test_the_papers_strips():
    every, information, virtual, allocation, _ = strips_figure(design_code(), bec_log_odds(1024, 0.5)).axes
    assert every.images[0].get_array().mean() == pytest.approx(0.5)  # polarization keeps capacity
    assert information.get_xticks().tolist() == [0, 20, 143, 299, 544]
    assert [bar.get_width() for bar in virtual.patches] == pytest.approx([3.54, 9.84, 10.91, 7.70], abs=0.005)
    assert [bar.get_width() for bar in allocation.patches] == [3, 10, 11, 8]


@pytest.mark.filterwarnings("error")
def test_empty_segments_and_no_crc_draw_the_same_bytes_twice():
    code = design_code(128, 3, crc_bits=0, segments=16, construction="nr")
    first, second = (render(strips_figure(code), Path("a.svg")) for _ in range(2))
    assert first == second and b"stand-in" in first

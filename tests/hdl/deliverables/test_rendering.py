from hdl.deliverables.rendering import assign


def test_values_are_written_in_twos_complement_with_the_first_lowest():
    assert assign("v", [1, -2, -128], 8, 4) == "v[0 +: 32] = 32'h0080fe01;"
    assert assign("v", [0] * 256 + [1, 0, 1, 1], 1).split("\n")[1].strip() == "v[256 +: 4] = 4'hd;"

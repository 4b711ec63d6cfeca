"""A check on the RAMs, for the dense and 5G cores' sweeps."""

import re
from dataclasses import replace


def stop_on_collisions(emitted):
    """The same core, but the run ends early if any RAM is read where it is being written."""

    def guard(module):
        checks = ""
        for enable, ram, address in re.findall(r"if \((.+)\)\n +(\w+)\[(.+)\] <= ", module[0]):
            reads = re.findall(rf"(?:if \((.+)\) begin\n)? +\w+ <= {ram}\[(.+)\];", module[0])
            assert len(reads) == 1, f"{ram} must have one synchronous read port"
            meets = f"({enable}) && ({reads[0][0] or 1}) && ({address}) == ({reads[0][1]})"
            checks += f"  always @(posedge clk) if ({meets}) $finish;\n"
        return module[0].replace("endmodule", checks + "endmodule")

    verilog = re.sub(r"(?ms)^module .*?^endmodule", guard, emitted.verilog)
    assert verilog.count("$finish") >= 8
    return replace(emitted, verilog=verilog)

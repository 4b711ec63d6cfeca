"""What ships beside a core's Verilog: manifest, benches, FuseSoC description, lint waivers and datasheet."""

"""Tool flows: Verilog, deliverables, synthesis, place and route."""

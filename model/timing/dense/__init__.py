"""The dense core, whose paths take turns on one datapath: its steps, its plan and its cycle model."""

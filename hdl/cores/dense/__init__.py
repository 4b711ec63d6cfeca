"""The dense core: the paths of several frames take turns on one deeply pipelined datapath."""

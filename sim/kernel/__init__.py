"""The compiled transmitter, channel and decoder: 32 frames at once, one in each lane of a vector.

A *group* is 32 frames. Its LLRs are *rows* (groups, positions, 32). Its bits are *words*
(groups, positions) of int32, where bit i belongs to the frame in lane i.
"""

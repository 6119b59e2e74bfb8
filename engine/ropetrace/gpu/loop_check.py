"""Noticing that llvmpipe 22 has silently ended a shader's loops. See lib/loop_check.glsl."""

from ropetrace.gpu.passes import Inputs, writes
from ropetrace.gpu.resources import Buffer


class LoopCheck(Inputs):
    loops_were_cut: Buffer | None = writes("uint")  # on a software driver alone, where reading it is no wait
    three: int = 3  # unknown to the compiler

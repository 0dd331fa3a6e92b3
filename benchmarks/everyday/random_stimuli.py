"""Constrained-random testing: bus transactions."""


def problem():
    from cspfolio import Problem

    p = Problem()
    p.addVariable("addr", range(2**32))
    p.addVariable("length", range(1, 257))
    p.addVariable("size", [1, 2, 4, 8])
    p.addVariable("write", [0, 1])
    p.addConstraint("addr % size == 0")
    p.addConstraint("addr % 4096 + length * size <= 4096")
    p.addConstraint("not write or addr >= 0x80000000")
    return p

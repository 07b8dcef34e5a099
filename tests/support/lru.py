"""A list as an LRU stack: slow, plain, and independent of the engine."""
import math


def distances(blocks):
    """The stack distance of each reference; infinite for a first touch."""
    stack, found = [], []
    for block in blocks:
        try:
            depth = stack.index(block)
            del stack[depth]
            found.append(depth + 1)
        except ValueError:
            found.append(math.inf)
        stack.insert(0, block)
    return found


def misses(found, capacity_blocks):
    return sum(distance > capacity_blocks for distance in found)

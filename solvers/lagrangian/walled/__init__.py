"""The moving mesh between walls.

It tiles the walkable area at all times. Inner vertices walk, and those on a wall slide along it.
A vertex at a corner or on an exit is *pinned*: it takes its step too, but is then put back, and
the cells around it hand each other, and the outside, exactly what they overlap.
"""

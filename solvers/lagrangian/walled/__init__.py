"""The moving mesh between walls.

It tiles the walkable area at all times. Inner vertices walk, and those on a wall slide along it.
A vertex at a corner, in a door or on an exit is *pinned*: people walk past it from cell to cell.
"""

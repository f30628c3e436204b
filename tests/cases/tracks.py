"""A small floor and made-up tracks on it, for the tests of measured people."""

CASE = """
times = [6]
[geometry]
walkable = "POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0), (1.5 1, 1.51 1, 1.51 2.5, 1.5 2.5, 1.5 1))"
exits = ["LINESTRING (4 0, 4 3)"]
[route]
kind = "shortest"
[[crowd]]
shape = "trajectories"
file = "my tracks.txt"
"""
HEADER = "# framerate: 4 fps\n# id frame x/m y/m z/m\n"
# Made-up people who walk east at 1 m/s: nine in a tight knot, one at a thin wall, one on the exit.
STARTS = [
    *((3 + 0.25 * column, 0.5 + 0.3 * row) for column in range(3) for row in range(3)),
    (1.375, 2.0),
    (4.0, 2.5),
]
BY_HAND = {"unit": "m", "frame_rate": 4}
CONTINENTAL = str.maketrans("\t.", ";,")
EXIT_TIMES = [0, *[0.5] * 3, *[0.75] * 3, *[1] * 3, 2.75]


def tracks(starts=STARTS, ids=range(1, 99), first_frame=0, scale=1):
    return "".join(
        f"{person}\t{first_frame + frame}\t{scale * (x + frame / 4)}\t{scale * y}\t1.7\n"
        for person, (x, y) in zip(ids, starts, strict=False)
        for frame in range(16)
    )

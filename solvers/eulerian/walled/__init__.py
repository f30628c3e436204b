"""The same grid and flux between walls, with the squares that a wall crosses cut to fit."""

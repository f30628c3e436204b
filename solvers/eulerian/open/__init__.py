"""The fixed grid on the open plane, which exists only around the crowd."""

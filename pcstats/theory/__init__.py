"""What follows from a plan before there are any data."""

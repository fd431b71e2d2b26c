"""Who is withdrawn when, and the simulation of tests."""

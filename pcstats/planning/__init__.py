"""Simulation studies, scheme search, acceptance plans and comparative designs."""

"""The sample format, its validator, and the bundled data sets."""

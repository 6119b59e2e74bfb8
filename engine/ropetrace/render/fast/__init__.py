"""Fast mode. frame.py shows the whole frame, and each of its lines has a file."""

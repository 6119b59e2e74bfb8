"""What tools/fuzz.py damages, how it does so, and what it watches for."""

"""Data sets of many models and views, and the workers that make them."""

"""A frame as a short list of passes."""

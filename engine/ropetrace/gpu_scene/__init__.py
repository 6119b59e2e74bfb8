"""The scene's copy in textures, and what keeps it current."""

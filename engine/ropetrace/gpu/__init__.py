"""The GL context, shaders, textures, and the scene's copy on the GPU."""

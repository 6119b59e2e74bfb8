"""From radiance to a picture: denoising, exposure, effects and the tone curve."""

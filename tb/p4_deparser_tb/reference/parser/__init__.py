"""What a generated parser must make of whole frames, and frames to try it on."""

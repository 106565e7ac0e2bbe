"""Strengths under Bradley and Terry's model. This is matrix algebra, and is not compiled."""

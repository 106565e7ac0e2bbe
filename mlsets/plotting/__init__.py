"""Pictures, drawn from results alone and without a display."""

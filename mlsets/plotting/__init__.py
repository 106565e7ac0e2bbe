"""Pictures, drawn from results alone and without a display."""

from mlsets.surroundings import import_matplotlib

import_matplotlib()

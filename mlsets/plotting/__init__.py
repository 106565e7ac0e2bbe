"""Matplotlib figures of experiment results, and of the alternatives that `select` picks.

They can be drawn on a machine without a screen.
"""

from mlsets.process_environment import import_matplotlib

import_matplotlib()

"""Matplotlib figures of experiment results and of picks. No display is needed to draw them."""

from mlsets.process_environment import import_matplotlib

import_matplotlib()

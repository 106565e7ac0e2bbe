"""From a YAML file or a mapping to a checked `Config`."""

from mlsets.config.resolve import load_config

__all__ = ["load_config"]

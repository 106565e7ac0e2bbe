"""This package reads an experiment's config from YAML or a mapping, and validates it."""

from mlsets.config.resolve import load_config

__all__ = ["load_config"]

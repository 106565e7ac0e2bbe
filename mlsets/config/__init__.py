"""This package reads an experiment's config from YAML or a mapping, and validates it."""

from mlsets.config.validation import load_config

__all__ = ["load_config"]

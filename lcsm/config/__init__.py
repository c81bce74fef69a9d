"""Reading a config, checking it and filling in its defaults."""

from lcsm.config.schema import Config, resolve
from lcsm.config.text import read_config, restore_labels

__all__ = ["Config", "read_config", "resolve", "restore_labels"]

"""What the command line's commands do. Like ``lcsm.cli``, they may print."""

"""Where the workflow, configs and environments are: inside the installed package, or beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "_bundled").is_dir()
ROOT = PACKAGE / "_bundled" if INSTALLED else PACKAGE.parent

WORKFLOW = ROOT / "workflow" / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"
DEMO_CONFIG = ROOT / "config" / "demo.yaml"

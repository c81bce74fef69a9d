"""Writing our own files, and opening them again."""

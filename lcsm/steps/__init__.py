"""One thin function per workflow rule: load, call, save."""

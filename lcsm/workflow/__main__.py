"""``python -m lcsm.workflow``: the command that every rule runs. It imports little, as the launcher may do its work."""

import json
import os
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

LAUNCHER_VARIABLE = "LCSM_LAUNCHER"
"""Names the socket of ``lcsm.workflow.launcher``."""
_KILLED = 137


def _hand_over(command: list[str]) -> int | None:
    """The job's exit code, or None if no launcher has taken it."""
    taken = b""
    with suppress(KeyError, OSError), socket.socket(socket.AF_UNIX) as line:
        line.connect(os.environ[LAUNCHER_VARIABLE])
        socket.send_fds(line, [b"."], [0, 1, 2])
        line.sendall(json.dumps([command, dict(os.environ), str(Path.cwd())]).encode() + b"\n")
        if (taken := line.recv(1)) and (code := line.recv(1)):
            return code[0]
    return _KILLED if taken else None


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C reaches the run too, which says what happened
    if (exit_code := _hand_over(sys.argv[1:])) is None:
        from lcsm.workflow.runner import run_job

        exit_code = run_job(sys.argv[1:])
    sys.exit(exit_code)

"""Putting finished results in the place of earlier ones, so that the folder never shows some of each."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from lcsm.data.journal import Journal
from lcsm.errors import listing
from lcsm.io.store.atomic import checksum
from lcsm.io.store.manifest import Manifest, read_manifest
from lcsm.io.store.outdir import Outdir


@contextmanager
def publishing(outdir: Outdir, journal: Journal, analysis: str = "") -> Iterator[Outdir]:
    """Yield a folder to write results to. If nothing goes wrong, they then replace those of ``outdir``.

    Earlier files stay only if they come from the same ``analysis``: see ``Manifest``.
    """
    draft, earlier = Outdir(outdir.root / ".lcsm-draft"), read_manifest(outdir)
    shutil.rmtree(draft.root, ignore_errors=True)  # from a run that was killed
    try:
        yield draft
        _install(draft, outdir, earlier, analysis, journal)
    finally:
        shutil.rmtree(draft.root, ignore_errors=True)


def _install(draft: Outdir, outdir: Outdir, earlier: Manifest, analysis: str, journal: Journal) -> None:
    """All that is old goes before anything new comes. The report vouches for the rest: it goes first, comes last."""
    new = {name: [checksum(draft.root / name)] for name in draft.files()}
    staying = earlier.files if analysis and analysis == earlier.analysis else {}
    last = [outdir.name_of(outdir.analysis), outdir.name_of(outdir.report)]
    names = sorted({*new, *(earlier.files.keys() - staying)}, key=lambda name: last.index(name) if name in last else -1)
    Manifest("", {name: earlier.files.get(name, []) + new.get(name, []) for name in {*names, *staying}}).write(outdir)
    kept = []
    for name in reversed(names):
        path = outdir.root / name
        present = checksum(path) if path.is_file() else None
        if [present] == new.get(name):
            (draft.root / name).unlink()
        elif present in earlier.files.get(name, []):
            path.unlink()
        elif path.exists() or path.is_symlink():
            kept.append(_keep(path, outdir.kept / name))
    for name in names:
        if (draft.root / name).exists():
            (outdir.root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft.root / name, outdir.root / name)
    with suppress(OSError):  # unless it has files
        (outdir.figures / "modules").rmdir()
    Manifest(analysis, staying | new).write(outdir)
    if kept:
        journal.warn(
            f"Files that were edited, or not written by lcsm, stood among the results. They are now {listing(kept)}."
        )


def _keep(path: Path, place: Path) -> Path:
    places = (place.with_stem(f"{place.stem}-{number}") if number > 1 else place for number in count(1))
    free = next(place for place in places if not (place.exists() or place.is_symlink()))
    free.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(path, free)
    return free

"""Which files make up the log. The server would skip or delete one that the manifest left out."""

import re
from pathlib import Path

from service.serve.log.damage import DamagedLogError

FOLDER = "appendonlydir"

_NAME = r"appendonly\.aof\.(\d+)\.(base|incr)\.(?:rdb|aof)"
_ENTRY = re.compile(rf"file ({_NAME}) seq \2 type ([bih])( .*)?")


def log_files(folder: Path) -> list[Path]:
    """The snapshot, and then the files of commands in order. None, for a new folder."""
    manifest = folder / "appendonly.aof.manifest"
    live: dict[str, dict[int, Path]] = {"base": {}, "incr": {}}
    replaced = set()
    lines = manifest.read_text(errors="replace").splitlines() if manifest.exists() else []
    for line in (line for line in lines if not line.startswith("#")):
        if not (entry := _ENTRY.fullmatch(line)) or entry[4] not in ("h", entry[3][0]):
            raise DamagedLogError(f"{manifest} has a line that cannot be read.")
        if entry[4] == "h":
            replaced.add(entry[3])
        else:
            live[entry[3]][int(entry[2])] = folder / entry[1]
    # Only a new snapshot replaces commands, and it replaces the old snapshot with them.
    if lines and (len(live["base"]) != 1 or replaced == {"incr"}):
        raise DamagedLogError(f"{manifest} leaves out a part of the log.")
    # The first snapshot is of no data, and is written before there is a manifest.
    newest = {"base": max(live["base"], default=1), "incr": max(live["incr"], default=0)}
    for path in sorted(folder.glob("appendonly.aof.*")):
        found = re.fullmatch(_NAME, path.name)
        # A newer snapshot beside a manifest is that of a rewrite that was cut short.
        counts = found and not (lines and found[2] == "base")
        if found and counts and int(found[1]) > newest[found[2]] and path.stat().st_size:
            raise DamagedLogError(f"{manifest} is missing, or leaves out {path.name}.")
    files = [path for kind in live.values() for _, path in sorted(kind.items())]
    for path in (path for path in files if not path.exists()):
        raise DamagedLogError(f"{path} is missing.")
    return files

"""Keep what the installed eojax offers and writes, for the guard to hold later versions to.

At a release, run from the folder `tests`: python -m release.record
"""

import json
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from release import interface, runs

import eojax


def write_files(folder):
    for name, run in runs.RUNS.items():
        problem, algorithm, iterations = run()
        result = eojax.solve(problem, algorithm, iterations=iterations, checkpoint=folder / f"{name}.checkpoint")
        result.save(folder / f"{name}.json")
    with ThreadPoolExecutor(1) as executor:
        runs.study().run(folder / "study", executor=executor)
    for derived in [*folder.glob("study/report.*"), *folder.glob("study/.lock")]:
        derived.unlink()


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main():
    kept = interface.SAMPLES / f"release-{eojax.__version__}"
    kept.mkdir()  # a release's record is never replaced
    parts = interface.describe().items()
    lines = (",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in part.items()) for _, part in parts)
    sections = (f'"{title}": {{\n{text}}}' for (title, _), text in zip(parts, lines, strict=True))
    (kept / "interface.json").write_text("{" + ",\n".join(sections) + "}\n")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(kept / "files.tar.xz", "w:xz") as archive:
        write_files(Path(folder))
        for path in sorted(Path(folder).iterdir()):
            archive.add(path, path.name, filter=anonymous)


if __name__ == "__main__":
    main()

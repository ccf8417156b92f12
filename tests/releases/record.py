"""Records the public surface as the release that Directory.Build.props names: ./build.sh record"""

import shutil
import sys

import pgdnative
import surface

if __name__ == "__main__":
    here = surface.ROOT / "tests/releases"
    folder = here / pgdnative.__version__
    if folder.exists():
        sys.exit(f"{folder} exists, and a release never changes. Raise the version in Directory.Build.props.")
    lines = surface.lines()
    shutil.copytree(surface.ROOT / "include", folder / "include")
    shutil.copy(here / "program.c", folder)
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in lines))
    print(f"Recorded {folder}")

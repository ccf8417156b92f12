import pytest
from toolchain import ROOT, run


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """The archive, unpacked far from where it was made."""
    folder = tmp_path_factory.mktemp("a path with spaces")
    (archive,) = (ROOT / "artifacts" / "archive").iterdir()
    run("tar", "-xzf", archive, "-C", folder)
    (tree,) = folder.iterdir()
    return tree

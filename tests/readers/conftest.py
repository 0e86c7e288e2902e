import pytest


@pytest.fixture
def csv(tmp_path):
    """Writes a file whose lines are parted by '|'."""

    def write(text, name="file.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", "utf-8")
        return tmp_path / name

    return write

import pytest

from gridbid.grid.series import read_series


@pytest.fixture
def read(tmp_path):
    """Save lines as a file and read it."""

    def save_and_read(*lines, name="series.csv", **options):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_series(tmp_path / name, **options)

    return save_and_read

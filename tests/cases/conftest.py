import pytest

from cases import load_case
from tests.cases.tracks import CASE


@pytest.fixture
def read(tmp_path):
    def read(text, **values):
        (tmp_path / "my tracks.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        (tmp_path / "case.toml").write_text(CASE)
        return load_case(
            tmp_path / "case.toml", {f"crowd.1.{key}": value for key, value in values.items()}
        )

    return read

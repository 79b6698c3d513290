import pytest

from gridbid.grid.support import text
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import decode, read_text

SAMPLE = "Zürich;12,5 €\nMálaga;7\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
def test_every_way_of_saving_gives_the_same_text(encoding, newline):
    assert decode(SAMPLE.replace("\n", newline).encode(encoding), "f") == SAMPLE


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Дата и время;Цена электроэнергии на рынке\n", "cp1251"),
        ("受渡日,時刻コード,システムプライス\n", "cp932"),
    ],
)
def test_other_scripts_are_detected(words, encoding):
    assert decode(words.encode(encoding), "f") == words


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\xff\xfea\0b", bytes(64)])
def test_binary_and_damaged_files_are_refused(data):
    with pytest.raises(InputError, match=r"^f: .*Save it"):
        decode(data, "f")


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    (tmp_path / "big").write_text("12345")
    monkeypatch.setattr(text, "MAX_BYTES", 4)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "big")

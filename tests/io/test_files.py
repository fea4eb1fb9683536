import os
import stat

import pytest

from codedswitch._io.files import atomic_binary, atomic_text
from codedswitch.errors import FileError


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "result"
    path.write_bytes(b"earlier")
    return path


@pytest.mark.parametrize("opened", [atomic_binary, atomic_text])
def test_a_read_only_file_is_not_replaced_under_any_name(earlier, opened):
    earlier.chmod(0o444)
    (link := earlier.with_name("link")).symlink_to(earlier)
    for path in (earlier, link):
        with pytest.raises(FileError, match=f"{path.name}: it is read-only"), opened(path):
            pytest.fail("the refusal must come before the work")
    assert earlier.read_bytes() == b"earlier"
    assert sorted(os.listdir(earlier.parent)) == ["link", "result"]


def test_a_file_is_replaced_only_at_the_end_and_keeps_its_mode(earlier):
    earlier.chmod(0o640)
    with atomic_binary(earlier) as stream:
        stream.write(b"later")
        stream.flush()
        assert earlier.read_bytes() == b"earlier"
    assert (earlier.read_bytes(), stat.S_IMODE(earlier.stat().st_mode)) == (b"later", 0o640)


def test_an_interruption_leaves_the_earlier_file_and_nothing_else(earlier):
    with pytest.raises(KeyboardInterrupt), atomic_binary(earlier):
        raise KeyboardInterrupt
    assert (os.listdir(earlier.parent), earlier.read_bytes()) == (["result"], b"earlier")

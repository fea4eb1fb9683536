import itertools

import pytest


@pytest.fixture
def saved(tmp_path):
    """Save bytes in a new file. Its name ends in .pcap whatever it holds."""
    numbers = itertools.count()

    def save(content):
        path = tmp_path / f"{next(numbers)}.pcap"
        path.write_bytes(content)
        return path

    return save

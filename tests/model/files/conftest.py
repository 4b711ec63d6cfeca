import pytest

SPLINTERS = (
    b'[ ] ( ) { } , ; : " - . e 0 1 9 # ... nan inf 1e400 99999999999999999999 true null = \0 \xff'.split()
)


@pytest.fixture
def saved(tmp_path):
    """`saved(content)`: the path of a file that holds this text or these bytes."""

    def save(content):
        path = tmp_path / "frames"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def damaged():
    """`damaged(rng, content)`: the bytes with a few pieces cut out, doubled or replaced."""

    def damage(rng, content):
        for _ in range(rng.integers(1, 4)):
            start = int(rng.integers(len(content) + 1))
            end = start + int(rng.choice([0, 1, 1, 3, 20]))
            pieces = [b"", b"\n", content[start:end] * 2, rng.bytes(1), *SPLINTERS]
            content = content[:start] + pieces[rng.integers(len(pieces))] + content[end:]
        return content

    return damage

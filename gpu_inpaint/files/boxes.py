"""The boxes that HEIC and JPEG XL files are made of."""

from collections.abc import Iterator


def boxes_in(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of each at the top level."""
    position = 0
    while position + 8 <= len(data):
        size, start = int.from_bytes(data[position : position + 4]), position + 8
        if size == 1:  # the size follows in 64 bits
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = position + size if size else len(data)
        if end < start:
            return
        yield data[position + 4 : position + 8], data[start:end]
        position = end


def box(kind: bytes, content: bytes) -> bytes:
    return (len(content) + 8).to_bytes(4) + kind + content

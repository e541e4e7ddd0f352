"""Writes the streams of some documents into folders, which gsf then makes compound files of."""

import gzip
import struct
import zlib
from collections.abc import Callable
from pathlib import Path

WORDS = Path("tree/dir/words.txt").read_bytes()


def tokens(data: bytes, longest: Callable[[int], int], match: Callable[[int, int, int], bytes]) -> list[bytes]:
    """Literals of one byte, and what `match` makes of a position, a distance and a length."""
    found: list[bytes] = []
    at = 0
    while at < len(data):
        for length in range(min(longest(at), len(data) - at), 2, -1):
            source = data.rfind(data[at:at + length], max(0, at - 4000), at + length - 1)
            if source >= 0:
                found.append(match(at, at - source, length))
                break
        else:
            length = 1
            found.append(data[at:at + 1])
        at += length
    return found


def runs(items: list[bytes]) -> bytes:
    groups = (items[at:at + 8] for at in range(0, len(items), 8))
    return b"".join(bytes([sum((len(item) - 1) << bit for bit, item in enumerate(group))]) + b"".join(group)
                    for group in groups)


def rtf(text: bytes) -> bytes:
    """[MS-OXRTFCP]. The ring starts with 207 bytes of its own."""
    def reference(at: int, distance: int, length: int) -> bytes:
        return struct.pack(">H", (207 + at - distance) % 4096 << 4 | length - 2)

    packed = runs([*tokens(text, lambda _: 17, reference), reference(len(text), 0, 2)])
    return struct.pack("<II4sI", len(packed) + 12, len(text), b"LZFu", zlib.crc32(packed, ~0) ^ 0xFFFFFFFF) + packed


def vba(text: bytes) -> bytes:
    """[MS-OVBA] 2.4.1."""
    def length_bits(at: int) -> int:
        return 16 - max(4, (at - 1).bit_length())

    def copy(at: int, distance: int, length: int) -> bytes:
        return struct.pack("<H", distance - 1 << length_bits(at) | length - 3)

    chunks = (runs(tokens(text[at:at + 4096], lambda _: 18, copy)) for at in range(0, len(text), 4096))
    return b"\1" + b"".join(struct.pack("<H", 0xB000 | len(chunk) - 1) + chunk for chunk in chunks)


def record(number: int, value: bytes) -> bytes:
    return struct.pack("<HI", number, len(value)) + value


def packaged(path: bytes, content: bytes) -> bytes:
    native = b"\2\0label\0%s\0\0\0\3\0%s%s\0" % (path, struct.pack("<I", len(path) + 1), path)
    native += struct.pack("<I", len(content)) + content
    return struct.pack("<I", len(native)) + native


def write(folder: str, streams: dict[str, bytes]) -> None:
    for name, content in streams.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)


write("message.msg", {
    "__substg1.0_10090102": rtf(b"{\\rtf1 " + WORDS + b"}"),
    "__attach_version1.0_#00000000/__substg1.0_3707001F": "größe.txt.gz".encode("utf-16-le"),
    "__attach_version1.0_#00000000/__substg1.0_37010102": gzip.compress(b"token = alpha-0001\n", mtime=0),
    "__attach_version1.0_#00000001/__substg1.0_3701000D/__substg1.0_10090102": rtf(b"{\\rtf1 token = bravo-0002}"),
})
write("macros.doc", {
    "Macros/VBA/dir": vba(record(9, bytes(4)) + bytes(2) + record(0x1A, b"Module1") + record(0x31, b"\4\0\0\0")),
    "Macros/VBA/Module1": b"code" + vba(b'Attribute VB_Name = "Module1"\r\n' + WORDS),
    "ObjectPool/_1/\1Ole10Native": packaged(b"C:\\Users\\a.txt", b"token = alpha-0001\n"),
})
OBJECT = struct.pack("<I", len(WORDS)) + zlib.compress(WORDS)
write("object.ppt", {"PowerPoint Document": struct.pack("<HHIHHI", 15, 1000, 0, 16, 0x1011, len(OBJECT)) + OBJECT})
write("encrypted.docx", {"EncryptionInfo": b"\4\0\4\0", "EncryptedPackage": zlib.compress(WORDS)[10:200]})

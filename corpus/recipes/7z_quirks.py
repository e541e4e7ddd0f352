"""Writes the 7z archives that 7-Zip reads, or must refuse, but never writes."""

import lzma
import struct
import subprocess
import sys
import tempfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path

A, B = b"token = alpha-0001\n", b"token = bravo-0002\n"
COPY, LZMA2, PPMD, AES = b"\x00", b"\x21", b"\x03\x04\x01", b"\x06\xf1\x07\x01"


@dataclass
class Block:
    """One packed stream through a chain of coders, each an identifier and its properties, outermost first."""

    packed: bytes
    files: list[bytes]
    coders: list[tuple[bytes, bytes]] = field(default_factory=lambda: [(COPY, b"")])
    inner_size: int | None = None


def number(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else b"\xff" + struct.pack("<Q", value)


def sized(tag: int, data: bytes) -> bytes:
    return number(tag) + number(len(data)) + data


def crcs(parts: list[bytes]) -> bytes:
    return b"\x0a\x01" + b"".join(struct.pack("<I", zlib.crc32(part)) for part in parts)


def folder(block: Block) -> bytes:
    coders = b"".join(bytes([len(name) | 0x20]) + name + number(len(properties)) + properties for name, properties in block.coders)
    return number(len(block.coders)) + coders + b"".join(bytes([i, i + 1]) for i in range(len(block.coders) - 1))


def streams(blocks: list[Block], offset: int = 0, outer_crcs: bool = False) -> bytes:
    """With outer_crcs, packed streams and blocks have CRCs and files have none."""
    contents = [b"".join(block.files) for block in blocks]
    result = b"\x06" + number(offset) + number(len(blocks)) + b"\x09" + b"".join(number(len(block.packed)) for block in blocks)
    result += (crcs([block.packed for block in blocks]) if outer_crcs else b"") + b"\0"
    result += b"\x07\x0b" + number(len(blocks)) + b"\0" + b"".join(map(folder, blocks))
    result += b"\x0c" + b"".join(number(len(content)) + number(block.inner_size or len(content)) * (len(block.coders) - 1)
                                 for block, content in zip(blocks, contents))
    result += (crcs(contents) if outer_crcs else b"") + b"\0"
    result += b"\x08\x0d" + b"".join(number(len(block.files)) for block in blocks)
    result += b"\x09" + b"".join(number(len(file)) for block in blocks for file in block.files[:-1])
    return result + (b"" if outer_crcs else crcs([file for block in blocks for file in block.files])) + b"\0\0"


def names(*each: str) -> bytes:
    return "".join(name + "\0" for name in each).encode("utf-16-le")


def files(*each: str, more: bytes = b"") -> bytes:
    return b"\x05" + number(len(each)) + sized(0x11, b"\0" + names(*each)) + more + b"\0"


def wrap(body: bytes, fields: bytes) -> bytes:
    header = b"\x01" + fields + b"\0"
    start = struct.pack("<QQI", len(body), len(header), zlib.crc32(header))
    return b"7z\xbc\xaf\x27\x1c\0\4" + struct.pack("<I", zlib.crc32(start)) + start + body + header


def archive(*blocks: Block, listed: tuple[str, ...] = ("a.txt", "b.txt"), outer_crcs: bool = False) -> bytes:
    return wrap(b"".join(block.packed for block in blocks), b"\x04" + streams(list(blocks), outer_crcs=outer_crcs) + files(*listed))


def tool(command: str, data: bytes) -> bytes:
    return subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout


def threaded(command: str, extra: bytes = b"") -> bytes:
    """Each file as a frame behind a skippable frame, as 7-Zip-zstd writes them with threads."""
    frames = [tool(command, file) for file in (A, B)]
    return b"".join(struct.pack("<III", 0x184D2A50, 4 + len(extra), len(frame)) + extra + frame for frame in frames)


def lzma2(data: bytes) -> bytes:
    return lzma.compress(data, lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2, "dict_size": 4096}])


def both(method: bytes, packed: bytes, properties: bytes = b"") -> bytes:
    return archive(Block(packed, [A, B], [(method, properties)]))


def before_b(*coders: tuple[bytes, bytes]) -> bytes:
    return archive(Block(b"packed bytes of a.txt, no more..", [A], list(coders)), Block(B, [B]))


def ppmd(data: bytes) -> bytes:
    """The packed stream of an archive from 7-Zip, which would shrink a large model to suit short data."""
    with tempfile.TemporaryDirectory() as folder:
        tool(f"7zz a -si -m0=PPMd:o=6 -mhc=off {folder}/ppmd.7z", data)
        made = Path(folder, "ppmd.7z").read_bytes()
    return made[32:32 + struct.unpack_from("<Q", made, 12)[0]]


stored = Block(A + B, [A, B])
listing = Block(names("a.txt", "b.txt"), [names("a.txt", "b.txt")])
quirks = {
    "zstd": both(b"\x04\xf7\x11\x01", tool("zstd -c", A + B), b"\1\5\3\0\0"),
    "lz4": both(b"\x04\xf7\x11\x04", threaded("lz4 -c"), b"\1\x09\3\0\0"),
    "brotli": both(b"\x04\xf7\x11\x02", tool("brotli -c", A + B), b"\1\0\3"),
    "brotli-frames": both(b"\x04\xf7\x11\x02", threaded("brotli -c", b"BR\1\0"), b"\1\0\3"),
    "block-and-pack-crcs": archive(stored, outer_crcs=True),
    "huge-dictionary-small-block": both(LZMA2, lzma2(A + B), b"\x28"),
    "large-ppmd-model": both(PPMD, ppmd(A + B), struct.pack("<BI", 6, 65 << 20)),
    "external-names": wrap(A + B + listing.packed,
                           b"\x03" + streams([listing], len(A + B)) + b"\x04" + streams([stored]) + b"\x05\x02" + sized(0x11, b"\1\0") + b"\0"),
    "comment": wrap(A + B, b"\x02" + sized(0x3F12_3456_789A_0001, b"a property") + b"\0\x04" + streams([stored]) + files("a.txt", "b.txt", more=sized(0x16, b"a comment"))),
    "gaps": wrap(b"before" + lzma2(A + B) + b"slack" + b"after",
                 b"\x04" + streams([Block(lzma2(A + B) + b"slack", [A, B], [(LZMA2, b"\0")])], len(b"before")) + files("a.txt", "b.txt")),
    "block-without-output": archive(Block(b"hidden", [], [(LZMA2, b"\0")]), stored),
    "inner-stream-left-over": archive(Block(b"\x01\0\x63" + b"x" * 100 + b"\0hidden", [b"x" * 100], [(LZMA2, b"\0"), (COPY, b"")], 110), Block(B, [B])),
    "inner-stream-too-long": archive(Block(lzma2(A), [A], [(LZMA2, b"\0"), (COPY, b"")], 1 << 40), Block(B, [B])),
    "unlisted-file": archive(stored, listed=("a.txt",)),
    "blank-signature-header": archive(stored)[:8] + bytes(24) + archive(stored)[32:],
    "lizard": before_b((b"\x04\xf7\x11\x06", b"")),
    "costly-key": before_b((AES, b"\x28")),
    "huge-ppmd-model": both(PPMD, ppmd(A + B), struct.pack("<BI", 6, 0x70000000)),
    "chain-of-ppmd-models": before_b(*[(PPMD, b"\x06\0\0\0\x10")] * 8),
}
for name, data in quirks.items():
    Path(sys.argv[1], f"{name}.7z").write_bytes(data)

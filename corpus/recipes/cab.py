"""Cabinets with what gcab cannot write: cab.py OUT"""
import random
import struct
import sys
import zlib
from functools import reduce
from operator import xor
from pathlib import Path

from cab_lzx import FRAME, Compressor

FROM_PREVIOUS, TO_NEXT, FROM_PREVIOUS_TO_NEXT = 0xFFFD, 0xFFFE, 0xFFFF
Block = tuple[bytes, int]  # the packed bytes, and how many they decode to
Folder = tuple[int, list[Block]]
File = tuple[str, int, int, int]  # the name, folder, offset and size


def pieces(data: bytes) -> list[bytes]:
    return [data[start:start + FRAME] for start in range(0, len(data), FRAME)]


def stored(data: bytes) -> Folder:
    return 0, [(piece, len(piece)) for piece in pieces(data)]


def mszip(data: bytes) -> Folder:
    """As makecab writes it: each block refers back into the one before."""
    blocks = []
    for before, piece in zip([b"", *pieces(data)], pieces(data)):
        packer = zlib.compressobj(9, wbits=-15, zdict=before)
        blocks.append((b"CK" + packer.compress(piece) + packer.flush(), len(piece)))
    return 1, blocks


def lzx(data: bytes, window_bits: int, block_size: int, translation: int = 0) -> Folder:
    frames = Compressor(data, window_bits, block_size, translation).frames
    return 3 | window_bits << 8, list(zip(frames, map(len, pieces(data))))


def checksum(data: bytes) -> int:
    whole = len(data) // 4
    return reduce(xor, struct.unpack_from(f"<{whole}I", data), int.from_bytes(data[4 * whole:], "big"))


def cabinet(folders: list[Folder], files: list[File], reserves: tuple[bytes, bytes, bytes] = (b"", b"", b""),
            index: int = 0, count: int = 1) -> bytes:
    flags = (index > 0) | (index < count - 1) << 1 | any(reserves) << 2
    head = struct.pack("<HBB", *map(len, reserves)) + reserves[0] if any(reserves) else b""
    head += b"".join(b"set.%d.cab\0Disk\0" % (other + 1) for other in (index - 1, index + 1) if 0 <= other < count)
    table = b"".join(struct.pack("<IIHHHH", size, offset, folder, 0x576E, 0xB1AA, 0x20 if name.isascii() else 0xA0)
                     + name.encode() + b"\0" for name, folder, offset, size in files)
    table_at = 36 + len(head) + len(folders) * (8 + len(reserves[1]))
    body = b""
    for method, blocks in folders:
        head += struct.pack("<IHH", table_at + len(table) + len(body), len(blocks), method) + reserves[1]
        for packed, size in blocks:
            sizes = struct.pack("<HH", len(packed), size)
            body += struct.pack("<I", checksum(sizes + packed)) + sizes + reserves[2] + packed
    rest = head + table + body
    return struct.pack("<4s4xI4xI4xBBHHHHH", b"MSCF", 36 + len(rest), table_at, 3, 1, len(folders), len(files), flags,
                       4711, index) + rest


def main(out: Path) -> None:
    rng = random.Random(1)
    a, b, words = (Path("tree", name).read_bytes() for name in ("a.txt", "dir/b.txt", "dir/words.txt"))
    long = words * 15
    data = a + long + b
    files = [("a.txt", 0, 0, len(a)), ("long.txt", 0, len(a), len(long)), ("dir\\b.txt", 0, len(a + long), len(b))]
    calls = b"".join(b"\xe8" + struct.pack("<i", rng.choice((-99999, -40, 7, 39999, 50000))) for _ in range(8000))
    cabinets = {
        "mszip-history": cabinet([mszip(data)], files),
        "lzx-21": cabinet([lzx(data, 21, 40_001)], files),
        "lzx-15-calls": cabinet([lzx(calls, 15, 3001, 40_000)], [("calls.bin", 0, 0, len(calls))]),
        "reserves": cabinet([stored(a), mszip(b)], [("a.txt", 0, 0, len(a)), ("ключ.txt", 1, 0, len(b))],
                            (b"token = header-0003\n", b"note", bytes(4))),
        "equal-files": cabinet([mszip(data)], [*files, ("copy.txt", *files[1][1:])]),
        "unlisted": cabinet([mszip(data)], files[1:2]),
        "quantum": cabinet([(0x1272, [(b"not decoded", 19)]), stored(b)], [files[0], ("b.txt", 1, 0, len(b))]),
    }

    # The first block and the last are each split between two cabinets.
    first, second, third = (packed for packed, _ in mszip(data)[1])
    parts = [[(first[:900], 0)], [(first[900:], FRAME), (second, FRAME), (third[:50], 0)],
             [(third[50:], len(data) - 2 * FRAME)]]
    marks = [(TO_NEXT, TO_NEXT, None), (FROM_PREVIOUS, FROM_PREVIOUS_TO_NEXT, TO_NEXT),
             (None, FROM_PREVIOUS, FROM_PREVIOUS)]
    for index in range(3):
        folders = [(1, parts[index])]
        listed = [(name, mark, offset, size) for (name, _, offset, size), mark in zip(files, marks[index]) if mark]
        if index == 2:
            folders.append(stored(a))
            listed.append(("last.txt", 1, 0, len(a)))
        cabinets[f"set.{index + 1}"] = cabinet(folders, listed, index=index, count=3)
    for name, content in cabinets.items():
        (out / f"{name}.cab").write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

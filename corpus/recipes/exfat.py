"""exfat.py IMAGE: adds files to an empty volume with clusters of one sector, which no tool does without a mount."""

import struct
import sys
from pathlib import Path

SECTOR = 512
STAMP = 0x576EB1AA  # 2023-11-14 22:13:20
PLUS_ONE_HOUR = 0x84

path = Path(sys.argv[1])
image = bytearray(path.read_bytes())
table, _, heap, _, root = struct.unpack_from("<5I", image, 80)
free = root + 1


def offset_of(cluster: int) -> int:
    return int(heap + cluster - 2) * SECTOR


def checksum(data: bytes) -> int:
    total = 0
    for byte in data:
        total = ((total << 15 | total >> 1) + byte) & 0xFFFF
    return total


def store(data: bytes, chained: bool) -> int:
    """A chain runs backwards. Returns the first cluster."""
    global free
    clusters = list(range(free, free + -(-len(data) // SECTOR)))[::-1 if chained else 1]
    free += len(clusters)
    for index, (cluster, link) in enumerate(zip(clusters, clusters[1:] + [0xFFFFFFFF])):
        piece = data[index * SECTOR:(index + 1) * SECTOR]
        image[offset_of(cluster):offset_of(cluster) + len(piece)] = piece
        image[offset_of(2) + (cluster - 2) // 8] |= 1 << (cluster - 2) % 8
        struct.pack_into("<I", image, table * SECTOR + 4 * cluster, link if chained else 0)
    return clusters[0] if clusters else 0


def entries(name: str, data: bytes, chained: bool = False, unwritten: int = 0, attributes: int = 0x20) -> bytes:
    letters = name.encode("utf-16-le")
    names = [b"\xc1\0" + letters[at:at + 30].ljust(30, b"\0") for at in range(0, len(letters), 30)]
    name_hash = checksum(name.upper().encode("utf-16-le"))
    flags = 3 if data and not chained else 1
    rest = struct.pack("<Hxx3I5B7x", attributes, STAMP, STAMP, STAMP, 0, 150, 0, PLUS_ONE_HOUR, 0)
    rest += struct.pack("<BBxBHxxQ4xIQ", 0xC0, flags, len(name), name_hash, len(data) - unwritten,
                        store(data, chained), len(data))
    rest += b"".join(names)
    head = bytes([0x85, 1 + len(names)])
    return head + struct.pack("<H", checksum(head + rest)) + rest


words = Path("tree/dir/words.txt").read_bytes()
folder = entries("words.txt", words, chained=True) + entries("part-written.txt", words[:2000], unwritten=1300)
for number in range(5):
    folder += entries(f"{number}.txt", b"line %d\n" % number)
top = entries("Résumé 履歴書, in two entries.txt", words[:1500]) + entries("empty", b"")
top += entries("dir", folder.ljust(2 * SECTOR, b"\0"), chained=True, attributes=0x10)
end = next(at for at in range(offset_of(root), offset_of(root + 1), 32) if image[at] == 0)
image[end:end + len(top)] = top
path.write_bytes(image)

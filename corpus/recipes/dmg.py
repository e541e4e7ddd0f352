"""Wraps the disks in the current folder as UDIF images. With `cut`, copies the HFS+ partition of a hybrid disc instead."""

import bz2
import itertools
import lzma
import plistlib
import struct
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

import lzfse_samples

SECTOR = 512
ZERO, RAW, FREE, COMMENT, END = 0, 1, 2, 0x7FFFFFFE, 0xFFFFFFFF
Resources = dict[str, list[tuple[str, bytes]]]


def adc(data: bytes) -> bytes:
    """Greedy matches of both lengths, and literals one at a time."""
    out, at = bytearray(), 0
    while at < len(data):
        count = next((n for n in (67, 18, 8, 4) if at + n <= len(data) and data.rfind(data[at:at + n], 0, at + n - 1) >= 0), 0)
        back = at - data.rfind(data[at:at + count], 0, at + count - 1) - 1
        if not count:
            out += bytes([0x80, data[at]])
        elif count <= 18 and back < 1024:
            out += struct.pack(">H", (count - 3) << 10 | back)
        else:
            out += struct.pack(">BH", 0x40 | count - 4, back)
        at += count or 1
    return bytes(out)


CODECS: dict[str, tuple[int, Callable[[bytes], bytes]]] = {
    "raw": (RAW, bytes),
    "adc": (0x80000004, adc),
    "zlib": (0x80000005, zlib.compress),
    "bzip2": (0x80000006, lambda data: bz2.compress(data, 1)),
    "lzfse": (0x80000007, lambda data: lzfse_samples.fse_block(data, packed=True) + lzfse_samples.END),
    "xz": (0x80000008, lambda data: lzma.compress(data, check=lzma.CHECK_NONE, preset=0)),
}


def checksum(value: int) -> bytes:
    return struct.pack(">III124x", 2, 32, value)


def table(disk: bytes, first: int, end: int, codec: str, fork: bytearray) -> tuple[bytes, int]:
    """The block table for some sectors, and its CRC. Runs of zeros become the two kinds of empty chunk in turn."""
    method, pack = CODECS[codec]
    sectors = [disk[n * SECTOR:(n + 1) * SECTOR] for n in range(first, end)]
    chunks, crc, at = [struct.pack(">I4sQQQQ", COMMENT, b"+beg", 0, 0, len(fork), 0)], 0, 0
    empty = itertools.cycle([ZERO, FREE])
    runs = [b"".join(sectors)] if len(sectors) <= 32 and codec != "raw" else [b"".join(run) for _, run in itertools.groupby(sectors, any)]
    for run in runs:
        step = 32 * SECTOR if any(run) else len(run)
        for piece in (run[n:n + step] for n in range(0, len(run), step)):
            kind, packed = (method, pack(piece)) if any(run) else (next(empty), b"")
            chunks.append(struct.pack(">IIQQQQ", kind, 0, at, len(piece) // SECTOR, len(fork), len(packed)))
            crc = crc if kind == FREE else zlib.crc32(piece, crc)
            fork += packed
            at += len(piece) // SECTOR
    chunks.append(struct.pack(">IIQQQQ", END, 0, at, 0, len(fork), 0))
    header = struct.pack(">4sIQQQII24x", b"mish", 1, first, end - first, 0, 2056, 0)
    return header + checksum(crc) + struct.pack(">I", len(chunks)) + b"".join(chunks), crc


def property_list(resources: Resources) -> bytes:
    return plistlib.dumps({"resource-fork": {
        kind: [{"Attributes": "0x0050", "Data": data, "ID": str(number), "Name": name} for number, (name, data) in enumerate(items)]
        for kind, items in resources.items()}})


def resource_fork(resources: Resources) -> bytes:
    data, types, references, names = b"", struct.pack(">H", len(resources) - 1), b"", b""
    for kind, items in resources.items():
        types += struct.pack(">4sHH", kind.encode(), len(items) - 1, 2 + 8 * len(resources) + len(references))
        for number, (name, content) in enumerate(items):
            references += struct.pack(">hHI4x", number, len(names), 0x50 << 24 | len(data))
            names += bytes([len(name)]) + name.encode()
            data += struct.pack(">I", len(content)) + content
    rest = struct.pack(">8xHH", 28, 28 + len(types + references)) + types + references + names
    header = struct.pack(">IIII", 256, 256 + len(data), len(data), 16 + len(rest))
    return header.ljust(256, b"\0") + data + header + rest


def trailer(fork: bytes, sectors: int, *, xml: int = 0, old: int = 0, signature: int = 0, master: int = 0, segments: int = 1) -> bytes:
    block = struct.pack(">4sIIIQQQQQII16x", b"koly", 4, SECTOR, 1, 0, 0, len(fork), old and len(fork), old, 1, segments)
    block += checksum(zlib.crc32(fork)) + struct.pack(">QQ64xQQ40x", xml and len(fork), xml, signature and len(fork) + xml, signature)
    return block + checksum(master) + struct.pack(">IQ12x", 1, sectors)


def image(disk: bytes, codec: str = "zlib", cuts: tuple[int, ...] = (1,), *, old: bool = False, backwards: bool = False,
          stale: bytes = b"", signature: bytes = b"", more: Resources | None = None, segments: int = 1) -> bytes:
    fork, tables = bytearray(), {}
    stretches = list(itertools.pairwise((0, *cuts, len(disk) // SECTOR)))
    for stretch in reversed(stretches) if backwards else stretches:
        tables[stretch] = table(disk, *stretch, codec, fork)
        fork += stale if len(tables) == 1 else b""
    resources = {"blkx": [(f"from {first}", tables[first, end][0]) for first, end in stretches], "plst": [("", bytes(516) + b"\0\1\0\1" + bytes(512))]}
    listing = (resource_fork if old else property_list)(resources | (more or {}))
    master = zlib.crc32(b"".join(struct.pack(">I", tables[stretch][1]) for stretch in stretches))
    sizes = {"old" if old else "xml": len(listing), "signature": len(signature)}
    return bytes(fork) + listing + signature + trailer(bytes(fork), len(disk) // SECTOR, master=master, segments=segments, **sizes)


def apple_disk(volume: bytes, block: int) -> bytes:
    """A map, a driver, the volume, and free space that is not blank."""
    start, count = 32768 // block, -(-len(volume) // block)
    entries = [(1, 7, b"Apple_partition_map"), (8, 1, b"Apple_Driver43"), (start, count, b"Apple_HFS"), (start + count, 1, b"Apple_Free")]
    blocks = [struct.pack(">2sHI", b"ER", block, start + count + 1)]
    blocks += [struct.pack(">2sHIII32s32s", b"PM", 0, len(entries), first, size, b"name", kind) for first, size, kind in entries]
    front = b"".join(item.ljust(block, b"\0") for item in [*blocks, b"", b"", b"", b"token = driver-0004"])
    return front.ljust(32768, b"\0") + volume.ljust(count * block, b"\0") + b"token = free-0005".ljust(block, b"\0")


def cut_volume(disc: bytes) -> bytes:
    entry = disc.index(b"Apple_HFS\0") - 48
    first, count = struct.unpack_from(">II", disc, entry + 8)
    return disc[first * SECTOR:(first + count) * SECTOR]


def images() -> dict[str, bytes]:
    def read(name: str) -> bytes:
        return Path(name).read_bytes()

    volume, gpt = read("first.hfs"), read("gpt.img")
    cuts = (1, 2, 34, 40, len(gpt) // SECTOR - 33, len(gpt) // SECTOR - 1)
    licence = {"TEXT": [("English", b"token = licence-0006")]}
    stale = zlib.compress(b"token = stale-0007") + zlib.compress(bytes(SECTOR)) + zlib.compress(b"token = overwritten-0008", 0)[:-9]
    return {f"gpt-{codec}": image(gpt, codec, cuts) for codec in CODECS} | {
        "gpt-backup-only": image(gpt[:SECTOR] + bytes(SECTOR) + gpt[2 * SECTOR:], "raw"),
        "gpt-4k-sectors": image(read("gpt-4k.img")),
        "gpt-two-volumes-and-a-blank-partition": image(read("two.img")),
        "apm-with-driver": image(apple_disk(volume, 512), "raw"),
        "apm-2048-byte-blocks": image(apple_disk(volume, 2048)),
        "mbr-extended": image(read("extended.img"), "raw"),
        "mbr-with-fat": image(read("with-fat.img")),
        "no-map": image(volume, cuts=()),
        "no-map-fat": image(read("fat.img"), cuts=()),
        "no-tables": volume + trailer(volume, len(volume) // SECTOR),
        "resource-fork": image(gpt, "adc", cuts, old=True, more=licence),
        "out-of-order-with-extras": image(gpt, "zlib", cuts, backwards=True, stale=stale, signature=b"token = signature-0009", more=licence),
        "iso9660": image(read("disc.iso"), cuts=()),
        "hybrid-disc": image(read("hybrid.iso")),
        "segment": image(volume, cuts=(), segments=2),
        "encrypted-header": b"encrcdsa" + struct.pack(">IIIII", 2, 16, 5, 0x80000001, 128).ljust(1016, b"\0"),
        "encrypted-footer": bytes(range(256)) * 8 + struct.pack(">III8s", 0, 784, 1, b"cdsaencr"),
    }


if __name__ == "__main__":
    if sys.argv[1] == "cut":
        sys.stdout.buffer.write(cut_volume(sys.stdin.buffer.read()))
    else:
        for label, content in images().items():
            Path(sys.argv[1], f"{label}.dmg").write_bytes(content)

"""Writes the virtual disks that Debian's tools do not: virtual_disk.py KIND OUTPUT, in a folder that holds `disk`."""

import hashlib
import hmac
import struct
import subprocess
import sys
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path

from dmg import image as udif

SECTOR, KIB, MIB = 512, 1 << 10, 1 << 20
DISK = Path("disk").read_bytes()
OVERLAY = b"token = overlay-0004".ljust(SECTOR - 1) + b"\n"
TRIPLE_DES, PBKDF2, AES, ROUNDS = 17, 103, 0x80000001, 100


def padded(data: bytes, unit: int = SECTOR) -> bytes:
    return data + bytes(-len(data) % unit)


def used_blocks(size: int) -> dict[int, bytes]:
    return {at // size: DISK[at:at + size] for at in range(0, len(DISK), size) if any(DISK[at:at + size])}


def vmdk_with_footer() -> bytes:
    """As VMware exports a disk: the tables follow the grains, and only the footer finds them."""
    def header(directory: int) -> bytes:
        fields = (b"KDMV", 3, 0x30001, len(DISK) // SECTOR, grain // SECTOR, 1, 1, 512, 0, directory, 2, b"\n \r\n", 1)
        return padded(struct.pack("<4sIIQQQQIQqQx4sH", *fields))

    def append(data: bytes) -> int:
        sector = len(image) // SECTOR
        image.extend(padded(data))
        return sector

    def marked(kind: int, data: bytes) -> int:
        append(struct.pack("<QII", len(padded(data)) // SECTOR, 0, kind))
        return append(data)

    grain = 8 * KIB
    descriptor = ('# Disk DescriptorFile\nversion=1\nCID=12345678\nparentCID=ffffffff\ncreateType="streamOptimized"\n'
                  f'RDONLY {len(DISK) // SECTOR} SPARSE "disk.vmdk"\n')
    image, table = bytearray(header(-1) + padded(descriptor.encode())), [0] * 512
    for number, data in used_blocks(grain).items():
        packed = zlib.compress(data)
        table[number] = append(struct.pack("<QI", number * grain // SECTOR, len(packed)) + packed)
    directory = marked(2, struct.pack("<I", marked(1, struct.pack("<512I", *table))))
    marked(3, header(directory))
    marked(0, b"")
    return bytes(image)


def vmdk_esx() -> bytes:
    """Grains of one sector, all of the volume's, behind a header of 4 sectors, a directory and one table."""
    count, first = 256, 4 + 1 + 32
    header = padded(struct.pack("<4s7I", b"COWD", 1, 3, len(DISK) // SECTOR, 1, 4, 1, first + count), 4 * SECTOR)
    table = padded(struct.pack(f"<{count}I", *range(first, first + count)), 32 * SECTOR)
    return header + padded(struct.pack("<I", 5)) + table + DISK[:count * SECTOR]


def vhd_differencing() -> bytes:
    """Of its one block of eight sectors, the bitmap marks only the second."""
    def summed(record: bytes, at: int) -> bytes:
        return record[:at] + struct.pack(">I", ~sum(record) & 0xFFFFFFFF) + record[at + 4:]

    block, path = 4 * KIB, ".\\base.vhd".encode("utf-16-le")
    footer = struct.pack(">8sIIQ16xQQ4xI", b"conectix", 2, 1 << 16, SECTOR, len(DISK), len(DISK), 4)
    header = struct.pack(">8sqQIII28x512s4sII4xQ", b"cxsparse", -1, 3 * SECTOR, 1 << 16, len(DISK) // block, block,
                         "base.vhd".encode("utf-16-be"), b"W2ru", SECTOR, len(path), 4 * SECTOR)
    table = (b"\xff" * 4 * 48 + struct.pack(">I", 5)).ljust(SECTOR, b"\xff")
    body = table + padded(path) + padded(b"\x40") + padded(bytes(SECTOR) + OVERLAY, block)
    ends = summed(padded(footer), 64)
    return ends + summed(padded(header), 36) + body + ends


def vhdx_differencing() -> bytes:
    """QEMU's image as a child with sectors of 4 KiB. Its one block is partly present: the bitmap marks sector 48."""
    def find(identifier: str) -> int:
        return image.index(uuid.UUID(identifier).bytes_le) + 16

    def item(identifier: str) -> int:
        return int(metadata + struct.unpack_from("<I", image, find(identifier))[0])

    image = bytearray(Path("dynamic.vhdx").read_bytes())
    table, = struct.unpack_from("<Q", image, find("2dc27766-f623-4200-9d64-115e9bfd4a08"))
    metadata, = struct.unpack_from("<Q", image, find("8b7ca206-4790-4b9a-b8fe-575f050f886e"))
    struct.pack_into("<I", image, item("caa16737-fa36-4d43-b3b6-33f0aa44e76b") + 4, 2)
    struct.pack_into("<I", image, item("8141bf1d-a96f-4709-ba47-f233a8faab5f"), 4 * KIB)
    struct.pack_into("<Q", image, table, 4 * MIB | 7)
    struct.pack_into("<Q", image, table + 8 * (8 * 4 * KIB), 5 * MIB | 6)
    return bytes(image[:4 * MIB]) + padded(bytes(192 * KIB) + OVERLAY, MIB) + padded(bytes(6) + b"\1", MIB)


def android_every_chunk() -> bytes:
    """No file system: a sector of text, a fill, a CRC, and blocks that do not matter."""
    def chunk(kind: int, blocks: int, data: bytes = b"") -> bytes:
        return struct.pack("<HxxII", kind, blocks, 12 + len(data)) + data

    crc = zlib.crc32(OVERLAY + b"fill" * 256)
    chunks = chunk(0xCAC1, 1, OVERLAY) + chunk(0xCAC2, 2, b"fill") + chunk(0xCAC4, 0, struct.pack("<I", crc))
    return struct.pack("<I4H4I", 0xED26FF3A, 1, 0, 28, 12, SECTOR, 6, 4, 0) + chunks + chunk(0xCAC3, 3)


def sparseimage(band: int = 4 * KIB, blank_bands: int = 0) -> bytes:
    """The last band comes first. Blank ones behind the volume fill the first header, so that another is needed."""
    blank = [(len(DISK) // band + index, bytes(band)) for index in range(blank_bands)]
    bands = blank + list(used_blocks(band).items())[::-1]
    sectors = (len(DISK) + blank_bands * band) // SECTOR

    def listed(header: bytes, part: list[tuple[int, bytes]]) -> bytes:
        numbers = b"".join(struct.pack(">I", number + 1) for number, _ in part)
        return padded(header + numbers, 4 * KIB) + b"".join(data for _, data in part)

    first, rest = bands[:1008], bands[1008:]
    following = 4 * KIB + len(first) * band if rest else 0
    image = listed(struct.pack(">4s4IQQ28x", b"sprs", 3, band // SECTOR, 1, sectors, following, sectors), first)
    return image + (listed(struct.pack(">4sIIQ36x", b"sprs", 0, 1, 0), rest) if rest else b"")


def encrypt(cipher: str, key: bytes, vector: bytes, data: bytes) -> bytes:
    command = ["openssl", "enc", *cipher.split(), "-K", key.hex(), "-iv", vector.hex()]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def noise(size: int, seed: str) -> bytes:
    return hashlib.shake_128(seed.encode()).digest(size)


def encrypt_blocks(data: bytes, key: bytes, vector_key: bytes, block: int) -> bytes:
    data = padded(data, block)
    vectors = (hmac.digest(vector_key, struct.pack(">I", number), "sha1")[:16] for number in range(len(data) // block))
    return b"".join(encrypt(f"-aes-{8 * len(key)}-cbc -nopad", key, vector, data[number * block:][:block])
                    for number, vector in enumerate(vectors))


def encrypted(data: bytes, bits: int, block: int, wrapping: int, passwords: list[bytes]) -> bytes:
    key, vector_key, vector, start = noise(bits // 8, "key"), noise(20, "vectors"), noise(8, "vector"), 2 * KIB
    header = struct.pack(">8s7I16xIQQI", b"encrcdsa", 2, 16, 5, AES, bits, 91, 160, block, len(data), start,
                         len(passwords))
    slots = b""
    for password in passwords:
        salt = noise(20, password.decode())
        cipher, size = ("-aes-192-cbc", 16) if wrapping == AES else ("-des-ede3-cbc", 8)
        derived = hashlib.pbkdf2_hmac("sha1", password, salt, ROUNDS, 24)
        wrapped = encrypt(cipher, derived, padded(vector, size), key + vector_key + b"CKIE\0")
        header += struct.pack(">IQQ", 1, SECTOR + len(slots), 616)
        slots += struct.pack(">IQI32sI32s5I512s", PBKDF2, ROUNDS, 20, salt, 8, vector, 192, wrapping, 7, 6,
                             len(wrapped), wrapped)
    return padded(padded(header) + slots, start) + encrypt_blocks(data, key, vector_key, block)


def encrypted_version_1(data: bytes) -> bytes:
    def wrapped(secret: bytes) -> bytes:
        inner = vector + encrypt("-des-ede3-cbc", derived, vector, bytes(4) + secret)
        outer = encrypt("-des-ede3-cbc", derived, bytes.fromhex("4adda22c79e82105"), inner[::-1])
        return struct.pack(">32xI256s", len(outer), outer)

    key, vector_key, vector, salt = noise(16, "key"), noise(20, "vectors"), noise(8, "vector"), noise(20, "salt")
    derived = hashlib.pbkdf2_hmac("sha1", b"secret", salt, ROUNDS, 24)
    footer = struct.pack(">16x10I32s4I", 4 * KIB, TRIPLE_DES, 7, 6, 192, 8, PBKDF2, 0, ROUNDS, 20, salt, 16, 5,
                         AES, 128)
    footer += wrapped(key) + struct.pack(">II", 91, 160) + wrapped(vector_key)
    footer += struct.pack(">560xIII8s", 0, len(data), 1, b"cdsaencr")
    return encrypt_blocks(data, key, vector_key, 4 * KIB) + footer


KINDS: dict[str, Callable[[], bytes]] = {
    "vmdk-with-footer": vmdk_with_footer,
    "vmdk-esx": vmdk_esx,
    "vhd-differencing": vhd_differencing,
    "vhdx-differencing": vhdx_differencing,
    "android-every-chunk": android_every_chunk,
    "sparseimage": sparseimage,
    "sparseimage-continued": lambda: sparseimage(SECTOR, blank_bands=1000),
    "encrypted-udif": lambda: encrypted(udif(DISK, cuts=()), 128, 4 * KIB, TRIPLE_DES, [b"secret"]),
    "encrypted-sparseimage": lambda: encrypted(sparseimage(KIB), 256, SECTOR, AES, [b"other", b"secret"]),
    "encrypted-raw": lambda: encrypted(DISK, 128, 4 * KIB, TRIPLE_DES, [b"secret"]),
    "encrypted-version-1": lambda: encrypted_version_1(udif(DISK, cuts=())),
}

if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(KINDS[sys.argv[1]]())

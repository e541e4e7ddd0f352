"""Writes the headers and the encryption of RAR 1.5 to 5, since no free tool does."""

import hashlib
import hmac
import struct
import subprocess
import zlib
from dataclasses import dataclass
from functools import cache

SALT, VECTOR, COST = bytes(range(16)), bytes(range(16, 32)), 6
TIME, DOS_TIME = 1_700_000_000, 0x576EB1AA


@dataclass
class File:
    name: str | bytes
    data: bytes = b""
    packed: bytes | None = None  # None stores the data
    stored: bool = False  # whether `packed` is only encrypted
    solid: bool = False
    mode: int = 0o100644
    password: str | None = None
    code_page: str = "utf-8"  # of the password, in RAR 1.5
    service: bool = False
    split: int = 0  # 1: from an earlier volume, 2: into a later one
    dictionary: int = 1  # doublings of the smallest
    extra: bytes = b""  # what follows the name
    flags: int = 0
    version: int = 29  # this for RAR 4, the rest for RAR 5
    coding: int = 0
    blake2: bool = False
    check: bool = True
    cost: int = COST
    piece_crc: int | None = None  # what a header stores instead of the content's CRC if a later volume has more

    @property
    def crc(self) -> int:
        return zlib.crc32(self.data) if self.piece_crc is None else self.piece_crc

    @property
    def raw_name(self) -> bytes:
        return self.name if isinstance(self.name, bytes) else self.name.encode()


def aes(key: bytes, vector: bytes, data: bytes) -> bytes:
    command = ["openssl", "enc", f"-aes-{8 * len(key)}-cbc", "-nopad", "-K", key.hex(), "-iv", vector.hex()]
    return subprocess.run(command, input=data + bytes(-len(data) % 16), capture_output=True, check=True).stdout


def fold(digest: bytes, size: int) -> bytes:
    value = 0
    for at in range(0, len(digest), size):
        value ^= int.from_bytes(digest[at:at + size], "little")
    return value.to_bytes(size, "little")


def blake2sp(data: bytes) -> bytes:
    def node(content: bytes, offset: int, depth: int, last: bool) -> bytes:
        return hashlib.blake2s(content, fanout=8, depth=2, inner_size=32, node_offset=offset, node_depth=depth, last_node=last).digest()

    leaves = (node(b"".join(data[at:at + 64] for at in range(64 * leaf, len(data), 512)), leaf, 0, leaf == 7) for leaf in range(8))
    return node(b"".join(leaves), 0, 1, True)


def vint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + vint(value >> 7)


def sized(data: bytes) -> bytes:
    return vint(len(data)) + data


def record(kind: int, data: bytes) -> bytes:
    return sized(vint(kind) + data)


def stretch(password: str, extra_rounds: int = 0) -> bytes:
    return hashlib.pbkdf2_hmac("sha256", password.encode(), SALT, (1 << COST) + extra_rounds)


def check_value(password: str) -> bytes:
    value = fold(stretch(password, 32), 8)
    return value + hashlib.sha256(value).digest()[:4]


def header5(kind: int, fields: bytes, extra: bytes = b"", data: bytes | None = None, flags: int = 0) -> bytes:
    sizes = (vint(len(extra)) if extra else b"") + (b"" if data is None else vint(len(data)))
    body = sized(vint(kind) + vint(flags | bool(extra) | 2 * (data is not None)) + sizes + fields + extra)
    return struct.pack("<I", zlib.crc32(body)) + body


def file5(file: File) -> tuple[bytes, bytes]:
    data, extra = file.data if file.packed is None else file.packed, b""
    crc, digest = struct.pack("<I", file.crc), blake2sp(file.data) if file.blake2 else b""
    if file.password:
        data, key = aes(stretch(file.password), VECTOR, data), stretch(file.password, 16)
        crc, digest = fold(hmac.digest(key, crc, "sha256"), 4), hmac.digest(key, digest, "sha256")
        extra += record(1, bytes([0, 2 | file.check, file.cost]) + SALT + VECTOR + (check_value(file.password) if file.check else b""))
    if file.blake2:
        crc, extra = b"", extra + record(2, b"\0" + digest)
    flags = file.flags | (file.mode >> 12 == 4) | 2 | (4 if crc else 0)
    compression = file.coding | file.solid << 6 | (0 if file.packed is None else 3 << 7 | file.dictionary << 10)
    fields = vint(flags) + vint(len(file.data)) + vint(file.mode) + struct.pack("<I", TIME) + crc + vint(compression) + b"\1" + sized(file.raw_name)
    return header5(3 if file.service else 2, fields, extra + file.extra, data, file.split << 3), data


def rar5(*files: File, hidden: str | None = None, volume: int | None = None, last: bool = True) -> bytes:
    flags = 4 * any(file.solid for file in files) | (volume is not None) | 2 * bool(volume)
    blocks = [(header5(1, vint(flags) + (vint(volume) if volume else b"")), b""), *map(file5, files), (header5(5, vint(int(not last))), b"")]
    start = b"Rar!\x1a\x07\x01\0"
    if hidden:
        start += header5(4, bytes([0, 1, COST]) + SALT + check_value(hidden))
        blocks = [(VECTOR + aes(stretch(hidden), VECTOR, header), data) for header, data in blocks]
    return start + b"".join(header + data for header, data in blocks)


@cache
def key3(password: str) -> tuple[bytes, bytes]:
    seed, digest, vector = bytearray(password.encode("utf-16le") + SALT[:8]), hashlib.sha1(), b""
    for count in range(1 << 18):
        digest.update(seed + count.to_bytes(3, "little"))
        for at in range(64 - count * (len(seed) + 3) % 64, len(seed) - 63, 64):  # RAR's SHA-1 spoils a long seed
            words = list(struct.unpack_from(">16I", seed, at))
            while len(words) < 80:
                mixed = words[-3] ^ words[-8] ^ words[-14] ^ words[-16]
                words.append((mixed << 1 | mixed >> 31) & 0xFFFFFFFF)
            struct.pack_into("<16I", seed, at, *words[64:])
        if count % (1 << 14) == 0:
            vector += digest.digest()[-1:]
    return struct.pack("<4I", *struct.unpack(">4I", digest.digest()[:16])), vector


def cipher15(password: bytes, data: bytes) -> bytes:
    table = [zlib.crc32(bytes([byte]), 0xFFFFFFFF) ^ 0xFFFFFFFF for byte in range(256)]
    second, first = divmod(zlib.crc32(password) ^ 0xFFFFFFFF, 1 << 16)
    third, fourth, result = 0, 0, bytearray()
    for byte in password:
        third, fourth = (third ^ byte ^ table[byte]) & 0xFFFF, (fourth + byte + (table[byte] >> 16)) & 0xFFFF
    for byte in data:
        first += 0x1234
        high, low = divmod(table[first >> 1 & 0xFF], 1 << 16)
        second, third = second ^ low, (third - high) & 0xFFFF
        fourth = ((fourth * 0x10001 >> 1 & 0xFFFF) ^ second) * 0x10001 >> 1 & 0xFFFF
        first = (first ^ third ^ fourth) & 0xFFFF
        result.append(byte ^ first >> 8)
    return bytes(result)


def header4(kind: int, flags: int, fields: bytes = b"", unchecked: bytes = b"") -> bytes:
    body = struct.pack("<BHH", kind, flags, 7 + len(fields) + len(unchecked)) + fields
    return struct.pack("<H", zlib.crc32(body) & 0xFFFF) + body + unchecked


def old_comment(text: bytes, packed: bytes | None = None) -> bytes:
    return header4(0x75, 0, struct.pack("<HBBH", len(text), 20, 0x33 if packed else 0x30, zlib.crc32(text) & 0xFFFF), packed or text)


def file4(file: File) -> tuple[bytes, bytes]:
    data, salt = file.data if file.packed is None else file.packed, b""
    if file.password and file.version == 15:
        data = cipher15(file.password.encode(file.code_page), data)
    elif file.password and file.version >= 29:
        data, salt = aes(*key3(file.password), data), SALT[:8]
    flags = 0x8000 | file.flags | file.split | 4 * bool(file.password) | 0x10 * file.solid | 0x400 * bool(salt)
    flags |= (7 if file.mode >> 12 == 4 else file.dictionary) << 5
    method = 0x30 if file.packed is None or file.stored else 0x33
    fields = struct.pack("<IIBIIBBHI", len(data), len(file.data), 3, file.crc, DOS_TIME, file.version, method, len(file.raw_name), file.mode)
    fields += bytes(8 if flags & 0x100 else 0) + file.raw_name + salt
    kind = 0x7A if file.service else 0x74
    return header4(kind, flags, fields, file.extra) if flags & 8 else header4(kind, flags, fields + file.extra), data


def rar4(*files: File | bytes, hidden: str | None = None, flags: int = 0, comment: bytes = b"", end: int | None = 0) -> bytes:
    flags |= 8 * any(isinstance(file, File) and file.solid for file in files) | 0x80 * bool(hidden) | 2 * bool(comment)
    blocks = [file4(file) if isinstance(file, File) else (file, b"") for file in files]
    blocks += [] if end is None else [(header4(0x7B, 0x4000 | end), b"")]
    if hidden:
        blocks = [(SALT[:8] + aes(*key3(hidden), header), data) for header, data in blocks]
    return b"Rar!\x1a\x07\0" + header4(0x73, flags, bytes(6), comment) + b"".join(header + data for header, data in blocks)

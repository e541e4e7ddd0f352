"""Writes packages of format 6, with stripped cpio headers. Debian's rpm writes those only for a file of 4 GiB."""

import gzip
import hashlib
import struct
import sys
from pathlib import Path

A, B = b"token = alpha-0001\n", b"token = bravo-0002\n"
Value = tuple[int, int, bytes]


def numbers(code: str, *values: int) -> Value:
    return {"H": 3, "I": 4, "Q": 5}[code], len(values), struct.pack(f">{len(values)}{code}", *values)


def strings(*values: str) -> Value:
    return 8, len(values), b"".join(value.encode() + b"\0" for value in values)


def header(tags: dict[int, Value]) -> bytes:
    index = store = b""
    for tag, (kind, count, data) in sorted(tags.items()):
        store += bytes(-len(store) % 8)
        index += struct.pack(">4I", tag, kind, len(store), count)
        store += data
    return b"\x8e\xad\xe8\x01" + struct.pack(">3I", 0, len(tags), len(store)) + index + store


def padded(data: bytes, unit: int) -> bytes:
    return data + bytes(-len(data) % unit)


def package(compress: bool) -> bytes:
    contents = {1: b"", 2: B, 4: b"a.txt", 0: b"", 3: A}
    plain = b"".join(padded(b"07070X%08x\0\0" % index + data, 4) for index, data in contents.items())
    plain += padded(b"070701" + b"0" * 88 + b"%08x" % 11 + b"0" * 8 + b"TRAILER!!!\0", 4)
    payload = gzip.compress(plain, mtime=0) if compress else plain
    main = header({
        1030: numbers("H", 0o100644, 0o40755, 0o100644, 0o100644, 0o120777),
        1034: numbers("I", *[1_700_000_000] * 5),
        1037: numbers("I", *[0] * 5),
        1095: numbers("I", *[1] * 5),
        1096: numbers("I", 1, 2, 3, 1, 5),
        1116: numbers("I", 0, 0, 1, 0, 0),
        1117: strings("a.txt", "dir", "b.txt", "hard", "soft"),
        1118: strings("/opt/", "/opt/dir/"),
        5008: numbers("Q", len(A), 4096, len(B), len(A), 5),
        5092: strings(hashlib.sha256(payload).hexdigest()),
        5112: numbers("Q", len(payload)),
        5113: numbers("Q", len(plain)),
        5121: strings(hashlib.sha512(payload).hexdigest()),
        5123: strings(hashlib.sha3_256(payload).hexdigest()),
    })
    signature = header({273: strings(hashlib.sha256(main).hexdigest()), 279: strings(hashlib.sha3_256(main).hexdigest())})
    lead = struct.pack(">4sBBHH66sHH16x", b"\xed\xab\xee\xdb", 4, 0, 0, 0, b"sample-1-1", 0, 5)
    return lead + padded(signature, 8) + main + payload


def delta() -> bytes:
    """The header of the whole package, with its digest and size, before a stand-in for the delta."""
    whole = b"the payload of the whole package" * 10
    main = header({
        1124: strings("drpm"),
        5092: strings(hashlib.sha256(whole).hexdigest()),
        5112: numbers("Q", len(whole)),
    })
    body = main + gzip.compress(b"DLT3" + A, mtime=0)
    signature = header({1000: numbers("I", len(body)), 1004: (7, 16, hashlib.md5(body).digest())})
    lead = struct.pack(">4sBBHH66sHH16x", b"\xed\xab\xee\xdb", 3, 0, 0, 0, b"sample-2-1", 0, 5)
    return lead + padded(signature, 8) + body


Path(sys.argv[1], "delta.drpm").write_bytes(delta())
Path(sys.argv[1], "stripped-gzip.rpm").write_bytes(package(compress=True))
Path(sys.argv[1], "stripped-plain.rpm").write_bytes(package(compress=False))

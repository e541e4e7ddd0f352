"""rar_sets.py FOLDER FILE...: writes three files as sets of RAR volumes, which another reader must agree on.

The second file spans three volumes, and the third starts a volume of its own.
"""

import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import rarfile
from rar_streams import compress
from rar_writer import File, rar4, rar5

FROM_EARLIER, INTO_LATER = 1, 2
IS_VOLUME, HAS_NEW_NAMES, IS_FIRST = 0x1, 0x10, 0x100
PIECE = 1000

OUT = Path(sys.argv[1])
FIRST, LONG, LAST = (File(name, Path(name).read_bytes()) for name in sys.argv[2:])
NEW_NAMES = [f"set.part{number}.rar" for number in range(1, 5)]
OLD_NAMES = ["set.rar", "set.r00", "set.r01"]


def volumes(version: int) -> list[list[File]]:
    is_stored = version == 20
    packed = LONG.data if is_stored else compress(version, [LONG.data])[0]

    def piece(data: bytes, split: int) -> File:
        crc = zlib.crc32(data) if split & INTO_LATER else None
        return File(LONG.name, LONG.data, data, is_stored, split=split, version=min(version, 29), piece_crc=crc)

    return [[FIRST, piece(packed[:PIECE], INTO_LATER)],
            [piece(packed[PIECE:2 * PIECE], FROM_EARLIER | INTO_LATER)],
            [piece(packed[2 * PIECE:], FROM_EARLIER)],
            [LAST]]


def unar(lead: Path, name: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["unar", "-q", "-D", "-p", "secret", "-o", scratch, lead], capture_output=True)
        return Path(scratch, name).read_bytes() if Path(scratch, name).exists() else b""


def bsdtar(joined: bytes, name: str) -> bytes:
    return subprocess.run(["bsdtar", "-xOf", "-", name], input=joined, capture_output=True).stdout


def write(folder: str, names: list[str], contents: list[bytes]) -> None:
    for name, content in zip(names, contents):
        (OUT / folder / name).write_bytes(content)

    # unar gives nothing for the long file in RAR 5, and bsdtar does not decrypt. Its pieces are those of the plain set.
    lead = OUT / folder / names[0]
    for file in (FIRST, LAST) if folder == "rar5-encrypted" else (FIRST, LONG, LAST):
        name = str(file.name)
        agrees = file.data in (unar(lead, name), bsdtar(b"".join(contents), name))
        assert agrees or rarfile.RarFile(str(lead)).read(name) == file.data, f"no reader agrees on {name} in {folder}"


for name, password in ("rar5", None), ("rar5-encrypted", "secret"):
    write(name, NEW_NAMES, [rar5(*files, hidden=password, volume=number, last=number == 3) + bytes(3 - number)
                            for number, files in enumerate(volumes(50))])
write("rar4", NEW_NAMES, [rar4(*files, flags=IS_VOLUME | HAS_NEW_NAMES | IS_FIRST * (number == 0), end=int(number < 3))
                          for number, files in enumerate(volumes(29))])

# Without an end block, only a split file tells other readers that a volume follows.
*earlier, third, fourth = volumes(20)
write("rar2", OLD_NAMES, [rar4(*files, flags=IS_VOLUME, end=None) for files in (*earlier, third + fourth)])

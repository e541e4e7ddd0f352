"""What makensis does not write: nsis.py program OUT, or nsis.py filter STORED OUT."""

import lzma
import struct
import sys
import zlib
from pathlib import Path

PROGRAM_SIZE = 1024


def program() -> bytes:
    """A Windows program with one section, which returns at once."""
    optional = struct.pack("<H14xI8xIII8xH6xII4xH22xI128x", 0x10B, 4096, 0x400000, 4096, 512, 4, 8192, 512, 2, 16)
    section = struct.pack("<8sIIII12xI", b".text", 1, 4096, 512, 512, 0x60000020)
    header = struct.pack("<2s58xI4sHH12xHH", b"MZ", 64, b"PE", 0x14C, 1, len(optional), 0x102)
    return (header + optional + section).ljust(512, b"\0") + b"\xc3".ljust(512, b"\0")


def filtered(stored: bytes) -> bytes:
    """The same blocks as solid LZMA behind the x86 filter, as builds with 7-Zip's patch write them."""
    call = b"\xe8\x10\x00\x00\x00"
    blocks = stored[PROGRAM_SIZE + 28:-4] + struct.pack("<I", 8 * len(call)) + 8 * call
    filters = [{"id": lzma.FILTER_X86}, {"id": lzma.FILTER_LZMA1, "dict_size": 1 << 16}]
    data = b"\x01\x5d" + struct.pack("<I", 1 << 16) + lzma.compress(blocks, lzma.FORMAT_RAW, filters=filters)
    whole = stored[:PROGRAM_SIZE + 24] + struct.pack("<I", 28 + len(data) + 4) + data
    return whole + struct.pack("<I", zlib.crc32(whole[512:]))


Path(sys.argv[-1]).write_bytes(program() if sys.argv[1] == "program" else filtered(Path(sys.argv[2]).read_bytes()))

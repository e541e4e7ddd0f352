"""ntfs_wof.py ALGORITHM FILE STREAM REPARSE-POINT: compresses a file as `compact /exe` does, with wimlib's codecs."""

import ctypes
import itertools
import struct
import sys
from pathlib import Path

XPRESS, LZX = 1, 2
algorithm = int(sys.argv[1])
codec, size = [(XPRESS, 4096), (LZX, 32768), (XPRESS, 8192), (XPRESS, 16384)][algorithm]
wimlib = ctypes.CDLL("libwim.so.15")
compressor = ctypes.c_void_p()
assert wimlib.wimlib_create_compressor(codec, ctypes.c_size_t(size), 0, ctypes.byref(compressor)) == 0


def compress(chunk: bytes) -> bytes:
    """A chunk that does not shrink stays as it is."""
    room = ctypes.create_string_buffer(len(chunk))
    count = wimlib.wimlib_compress(
        chunk, ctypes.c_size_t(len(chunk)), room, ctypes.c_size_t(len(chunk) - 1), compressor)
    return room.raw[:count] or chunk


data = Path(sys.argv[2]).read_bytes()
chunks = [compress(data[at:at + size]) for at in range(0, len(data), size)]
starts = list(itertools.accumulate(map(len, chunks[:-1])))
Path(sys.argv[3]).write_bytes(struct.pack(f"<{len(starts)}I", *starts) + b"".join(chunks))
Path(sys.argv[4]).write_bytes(struct.pack("<IHxx4I", 0x80000017, 16, 1, 2, 1, algorithm))

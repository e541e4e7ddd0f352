# Needs python3 and lz4. Only macOS has a tool that writes pbzx and its kin.
seq 1 3000 >numbers
python3 - "$out" <<'PY'
import lzma, pathlib, struct, subprocess, sys, zlib
from collections.abc import Callable
out, numbers = pathlib.Path(sys.argv[1]), pathlib.Path("numbers").read_bytes()

def xz(chunk: bytes) -> bytes:
    return lzma.compress(chunk, check=lzma.CHECK_NONE)

def deflate(chunk: bytes) -> bytes:
    return zlib.compress(chunk)[2:-4]

def lzfse(chunk: bytes) -> bytes:
    return b"bvx-" + struct.pack("<I", len(chunk)) + chunk + b"bvx$"

def lz4(chunk: bytes) -> bytes:
    """A stored block, and the one block of a legacy frame."""
    start, rest = chunk[:100], chunk[100:]
    block = subprocess.run(["lz4", "-l", "-c"], input=rest, capture_output=True, check=True).stdout[8:]
    stored = b"bv4-" + struct.pack("<I", len(start)) + start
    return stored + b"bv41" + struct.pack("<II", len(rest), len(block)) + block + b"bv4$"

def pbzx(data: bytes, size: int, stored: set[int], letter: bytes = b"x", pack: Callable[[bytes], bytes] = xz) -> bytes:
    result = b"pbz" + letter + struct.pack(">Q", size)
    for index, at in enumerate(range(0, len(data), size)):
        chunk = data[at:at + size]
        packed = chunk if index in stored else pack(chunk)
        result += struct.pack(">QQ", len(chunk), len(packed)) + packed
    return result

(out / "one-chunk.pbzx").write_bytes(pbzx(numbers, 16 << 20, set()))
(out / "stored-chunk-between.pbzx").write_bytes(pbzx(numbers, 4096, {1}))
for name, pack in {"zlib.pbzz": zlib.compress, "deflate.pbzz": deflate, "lzfse.pbze": lzfse, "lz4.pbz4": lz4}.items():
    (out / name).write_bytes(pbzx(numbers, 8192, set(), name[-1].encode(), pack))
PY

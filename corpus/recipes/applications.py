"""Writes applications in one file, around a program that is only a header: applications.py RECIPE FOLDER.

It runs in a folder that holds `tree` and, for Android, Sample.dll.
"""

import hashlib
import marshal
import struct
import subprocess
import sys
import zipfile
import zlib
from io import BytesIO
from pathlib import Path

Files = dict[str, bytes]

TREE = {name: Path("tree", name).read_bytes() for name in ("a.txt", "dir/b.txt", "dir/words.txt")}
BUNDLE_SIGNATURE = hashlib.sha256(b".net core bundle\n").digest()


def program(data: bytes) -> bytes:
    """An ELF header, the data, and a table of one empty section."""
    header = struct.pack("<4sBBB9xHHI16xQ4xH4xHHH", b"\x7fELF", 2, 1, 1, 3, 62, 1, 64 + len(data), 64, 64, 1, 0)
    return header + data + bytes(64)


def deflate(data: bytes) -> bytes:
    return zlib.compress(data, 9)[2:-4]


def bundle(version: int) -> bytes:
    def text(value: str) -> bytes:
        return bytes([len(value)]) + value.encode()

    body, records = bytearray(program(bytes(8) + BUNDLE_SIGNATURE)), b""
    for name, data in TREE.items():
        is_packed = version == 6 and name != "a.txt"
        stored = deflate(data) if is_packed else data
        records += struct.pack("<QQ", len(body), len(data))
        records += struct.pack("<Q", len(stored) if is_packed else 0) if version == 6 else b""
        records += b"\0" + text(name)
        body += stored
    struct.pack_into("<Q", body, body.index(BUNDLE_SIGNATURE) - 8, len(body))
    header = struct.pack("<III", version, 0, len(TREE)) + text("SampleBundle") + bytes(40 if version > 1 else 0)
    return bytes(body) + header + records


def dotnet() -> Files:
    universal = struct.pack(">IIIIIII", 0xCAFEBABE, 1, 0x0100000C, 0, 256, len(bundle(6)), 8).ljust(256, b"\0")
    return {f"bundle-{version}": bundle(version) for version in (1, 2, 6)} | {"bundle-inside": universal + bundle(6)}


def pyz(marshal_version: int = 4, is_encrypted: bool = False) -> bytes:
    """The modules are text here, since compiled code differs with each release of Python."""
    body, index = b"", []
    for name, kind, data in (("app", 1, TREE["a.txt"]), ("app.settings", 0, TREE["dir/b.txt"]), ("space", 3, b"")):
        stored = zlib.compress(data) if data else b""
        stored = hashlib.shake_128(stored).digest(16 + len(stored)) if is_encrypted else stored
        index.append((name, (kind, 17 + len(body), len(stored))))
        body += stored
    header = b"PYZ\0\xa7\r\r\n" + struct.pack(">I?4x", 17 + len(body), is_encrypted)
    return header + body + marshal.dumps(index if marshal_version > 2 else dict(index), marshal_version)


def frozen(library: bytes, separator: str, modules: bytes) -> bytes:
    items = [("main", b"s", TREE["a.txt"]), ("pyi-contents-directory _internal", b"o", b"")]
    items += [("dir/words.txt".replace("/", separator), b"x", TREE["dir/words.txt"]), ("PYZ.pyz", b"z", modules)]
    body = table = b""
    for name, kind, data in items:
        is_packed = kind in b"sx"
        stored = zlib.compress(data) if is_packed else data
        label = name.encode() + bytes(16 - (18 + len(name)) % 16)
        table += struct.pack(">IIII?c", 18 + len(label), len(body), len(stored), len(data), is_packed, kind) + label
        body += stored
    length = len(body) + len(table) + 24 + len(library)
    return body + table + struct.pack(">8sIIII", b"MEI\14\13\12\13\16", length, len(body), len(table), 311) + library


def pyinstaller() -> Files:
    return {
        "in-a-section": program(frozen(b"libpython3.11.so".ljust(64, b"\0"), "/", pyz())),
        "old-cookie": program(b"") + frozen(b"", "\\", pyz(marshal_version=2)),
        "modules.pyz": pyz(),
        "encrypted.pyz": pyz(is_encrypted=True),
    }


def compressed_assembly() -> bytes:
    image = Path("Sample.dll").read_bytes()
    frame = subprocess.run(["lz4", "-l", "-9", "-c"], input=image, capture_output=True, check=True).stdout
    return struct.pack("<4sII", b"XALZ", 7, len(image)) + frame[8:]


def xalz() -> Files:
    return {"Sample.dll": compressed_assembly(), "lib_Sample.dll.so": program(compressed_assembly())}


def store(version: int, index_entry_size: int = 0) -> bytes:
    """The hashes are left empty."""
    assemblies = {"Sample.dll": [compressed_assembly(), TREE["a.txt"], b""], "de/Plain.dll": [b"MZ", b"", b"<a/>\0"]}
    count = len(assemblies)
    if version == 1:
        front, back = struct.pack("<4sIIII", b"XABA", 1, count, count, 0), bytes(40 * count)
    else:
        index = bytes(2 * count * index_entry_size)
        front = struct.pack("<4sIIII", b"XABA", version, count, 2 * count, len(index)) + index
        back = b"".join(struct.pack("<I", len(name)) + name.encode() for name in assemblies)
    start, body = len(front) + count * (24 if version == 1 else 28) + len(back), b""
    for number, parts in enumerate(assemblies.values()):
        front += b"" if version == 1 else struct.pack("<I", number)
        for part in parts:
            front += struct.pack("<II", start + len(body) if part else 0, len(part))
            body += part
    return front + back + body


def assembly_store() -> Files:
    manifest = "Hash 32     Hash 64             Blob ID  Blob idx  Name\r\n"
    for blob, index, name in ((0, 0, "Sample"), (0, 1, "de/Plain"), (1, 0, "Other")):
        manifest += f"{0:#010x}  {0:#018x}  {blob:03}      {index:04}      {name}\r\n"
    apk = BytesIO()
    with zipfile.ZipFile(apk, "w") as package:
        package.writestr(zipfile.ZipInfo("assemblies/assemblies.blob"), store(1))
        package.writestr(zipfile.ZipInfo("assemblies/assemblies.manifest"), manifest)
    return {
        "version-1.blob": store(1),
        "version-1.apk": apk.getvalue(),
        "version-2-arm.so": program(store(0x00020002, 8)),
        "version-3-x64.blob": store(0x80030003, 13),
    }


if __name__ == "__main__":
    recipes = {"dotnet": dotnet, "pyinstaller": pyinstaller, "xalz": xalz, "assembly-store": assembly_store}
    for file, content in recipes[sys.argv[1]]().items():
        Path(sys.argv[2], file).write_bytes(content)

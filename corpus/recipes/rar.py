"""Writes the RAR corpus into the folder given. unar or bsdtar must read from each sound archive what was put in."""

import random
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import rar_ppmd
import rarfile
from rar_streams import CODINGS, DELTA_PROGRAM, X86_PROGRAM, Token, absolute_calls, bits, compress, delta, filter3, filter5, match, program, to_bytes
from rar_streams import absolute_bundles, every_token, filter3_again, sound_block, stand_in
from rar_writer import SALT, TIME, File, header4, key3, old_comment, rar4, rar5, record, sized

OUT = Path(sys.argv[1])
LONG_PASSWORD = "a password of more than twenty-eight characters"


def lines(size: int, first: int = 0) -> bytes:
    """The tests make the same text."""
    page = "".join(f"line {number} = {number * number % 997}\n" for number in range(first, first + 200)).encode()
    return (page * (size // len(page) + 1))[:size]


A, LAST = File("a.txt", b"token = alpha-0001\n"), File("last.txt", b"token = omega-0009\n")
THREE = {"one.txt": lines(3000), "two.txt": lines(2000, 100), "three.txt": lines(2500, 50)}
CODE = b"".join(b"\x90\xe8" + struct.pack("<I", number % 100) for number in range(200))


def unar(path: Path, name: str, password: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["unar", "-q", "-D", "-p", password, "-o", folder, path], capture_output=True)
        return Path(folder, name).read_bytes() if Path(folder, name).exists() else b""


def bsdtar(path: Path, name: str, password: str) -> bytes:
    return subprocess.run(["bsdtar", "-xOf", path, name], capture_output=True).stdout


def write(name: str, data: bytes) -> Path:
    path = OUT / f"{name}.rar"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return path


def sound(name: str, writer: Callable[..., bytes], *files: File | bytes, **options: Any) -> None:
    archive = write(name, writer(*files, **options)).read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "alone.rar")  # unar takes names that differ in a digit for volumes
        path.write_bytes(archive)
        for file in files:
            if not (isinstance(file, File) and isinstance(file.name, str) and file.data and not file.service and file.mode >> 12 == 8):
                continue
            if writer is rar4 and file.password and file.version == 29:
                # unar 1.10 does not decrypt these, so rarfile vouches for the key and the headers.
                assert rarfile.rar3_s2k(file.password, SALT[:8]) == key3(file.password)
                listing = rarfile.RarFile(str(path))
                listing.setpassword(file.password)
                assert file.name in listing.namelist()
            else:
                readings = (read(path, file.name.replace("\\", "/"), file.password or "secret") for read in (unar, bsdtar))
                assert file.data in readings, f"no other reader agrees on {file.name} in {name}"


def run(version: int, files: dict[str, bytes], **fields: Any) -> list[File]:
    packed = compress(version, list(files.values()))
    return [File(name, data, packed[index], solid=index > 0, version=version, **fields) for index, (name, data) in enumerate(files.items())]


def apart(version: int, files: dict[str, bytes], **fields: Any) -> list[File]:
    return [run(version, {name: data}, **fields)[0] for name, data in files.items()]


def filtered(version: int, name: str, data: bytes, encoded: bytes, first: Sequence[Token], **fields: Any) -> File:
    return File(name, data, compress(version, [encoded], first)[0], **fields)


def link(name: str, kind: int, target: str) -> File:
    return File(name, mode=0o120777 if kind < 4 else 0o100644, extra=record(5, bytes([kind, 0]) + sized(target.encode())))


def flip(data: bytes, at: int) -> bytes:
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1:]


def noise(name: str, start: bytes, size: int, stored: bool = False, **fields: Any) -> File:
    """Any bits decrypt to something, or decode to something in the adaptive codings, so unar says what these hold."""
    for seed in range(100):
        file = File(name, bytes(size), start + random.Random(seed).randbytes(size if stored else 2 * size), stored=stored, **fields)
        with tempfile.NamedTemporaryFile(suffix=".rar") as draft:
            Path(draft.name).write_bytes(rar4(file))
            if len(data := unar(Path(draft.name), name, "secret")) == size:
                return replace(file, data=data)
    raise SystemExit(f"unar decodes no noise as {name}")


for label, version, writer in ("rar4", 29, rar4), ("rar5", 50, rar5):
    one, two, three = run(version, THREE)
    sound(f"{label}-compressed", writer, *apart(version, THREE), A)
    sound(f"{label}-solid", writer, one, two, three)
    write(f"{label}-stored-within-solid", writer(one, A, two))  # unar loses the run here
    sound(f"{label}-encrypted-solid", writer, *run(version, THREE, password="secret"))
    sound(f"{label}-hidden-names", writer, replace(A, password="secret"), replace(one, password="secret"), hidden="secret")
    sound(f"{label}-two-passwords", writer, replace(A, password="secret"), replace(one, password="other"), LAST)
    sound(f"large/{label}-solid", writer, *run(version, {"big.txt": lines(9_000_000), "after.txt": lines(3000, 7)}, dictionary=6))
    write(f"{label}-self-extractor", b"MZ" + bytes(60) + b"Rar!\x1a\x07\0 Rar!\x1a\x07\x01\0 are what this stub seeks" + writer(A) + b"signature")

    plain = writer(A, one, LAST)
    write(f"{label}-bad-content", flip(plain, plain.index(A.data)))
    write(f"{label}-bad-name", flip(plain, plain.index(b"one.txt")))
    write(f"{label}-bad-header", plain.replace(plain[plain.index(A.data) + len(A.data):][:12], b"\xff" * 12))
    write(f"{label}-bad-solid-start", writer(replace(one, packed=flip(one.packed or b"", 900)), two, *apart(version, {"own.txt": lines(500)})))
    write(f"{label}-match-before-start", writer(one, File("zeros", bytes(200), compress(version, [b""], list(match(CODINGS[version], 200, 1)))[0]),
                                                File("far", bytes(200), compress(version, [b""], list(match(CODINGS[version], 200, 261_000)))[0])))

one, two, three = run(29, THREE)
sound("rar4-metadata", rar4, File("CMT", lines(300), compress(29, [lines(300)])[0], service=True), File("dir", mode=0o40755),
      File("dir\\b.txt", b"token = bravo-0002\n", mode=0o100640, flags=0x1100, extra=struct.pack("<H", 0xF800) + (1_234_567).to_bytes(3, "little") + b"\0\0\x21\x28"),
      File("STM", b"token = stream\n", service=True, extra=":hidden".encode("utf-16le")), File("RR", bytes(range(64)), service=True),
      File("soft", b"dir/b.txt", mode=0o120777), File("empty"), File(b"old.txt;1", b"first\n", flags=0x800),
      File(b"??-x\x10\x11.txt\0\x04\x6f\x2f\xe5\x65\x00\x80\x20\xc0\x02", b"wide\n", flags=0x200))
sound("rar4-filters", rar4, filtered(29, "code", CODE, absolute_calls(CODE), filter3(0, X86_PROGRAM, 0, len(CODE))),
      filtered(29, "table", b"head" + CODE, b"head" + delta(CODE, 6), filter3(0, DELTA_PROGRAM, 4, len(CODE), 6)))
write("rar4-two-filters-on-one-block", rar4(  # neither unar nor bsdtar reads this
    filtered(29, "code", CODE, delta(absolute_calls(CODE), 6), filter3(0, DELTA_PROGRAM, 0, len(CODE), 6) + filter3(2, X86_PROGRAM, 0, len(CODE)))))
endless = program(to_bytes("0" + "100000" + "00" + "10" + bits(256, 16)))  # a jump to itself
write("rar4-endless-filters", rar4(filtered(29, "loop", CODE, CODE, filter3(0, endless, 0, len(CODE))),
                                   filtered(29, "loop-before-start", CODE, CODE, filter3(0, endless, -1, len(CODE))),
                                   filtered(29, "channels", CODE, CODE, filter3(0, DELTA_PROGRAM, 0, len(CODE), 0x7FFFFFFF)), LAST))
before = lines(4_193_500)
sound("large/rar4-filter-across-windows", rar4,
      filtered(29, "table", before + CODE + b"end", before + delta(CODE, 6) + b"end", filter3(0, DELTA_PROGRAM, len(before), len(CODE), 6), dictionary=6))
sound("rar4-ppmd", rar4, noise("noise", b"\xa5\x00", 300))
sound("large/rar4-long-password", rar4, replace(A, password=LONG_PASSWORD))
write("rar4-unknown-method", rar4(replace(one, version=40), LAST))
write("rar4-first-volume", rar4(A, replace(one, packed=(one.packed or b"")[:900], split=2), flags=0x101, end=1))
write("rar4-last-volume", rar4(replace(one, packed=(one.packed or b"")[900:], split=1), two, LAST, flags=1))

stream = b"token = stream\n"
subblock = header4(0x77, 0x8000, struct.pack("<IHBIBBIH", len(stream), 0x105, 0, len(stream), 20, 0x30, zlib.crc32(stream), 7) + b":hidden") + stream
sound("rar2-solid-with-comments", rar4, *run(20, THREE), replace(A, version=20, flags=8, extra=old_comment(b"token = note\n")), subblock,
      comment=old_comment(lines(300), compress(20, [lines(300)])[0]), end=None)
sound("large/rar2-solid", rar4, *run(20, {"big.txt": lines(9_000_000), "after.txt": lines(3000, 7)}, dictionary=4), end=None)
sound("rar2-encrypted", rar4, noise("noise", b"", 48, stored=True, version=20, password="secret"), end=None)
sound("rar15-encrypted", rar4, replace(A, version=15, password="secret"), end=None)
sound("rar15-compressed", rar4, noise("noise", b"", 300, version=15), end=None)

one, two, three = run(50, THREE)
times = record(3, b"\x17" + struct.pack("<4I", TIME + 1, TIME - 60, 123_456_700, 0))
sound("rar5-metadata", rar5, File("CMT", b"token = comment\n", service=True), File("dir", mode=0o40755),
      File("dir/b.txt", b"token = bravo-0002\n", mode=0o100640, extra=times), File("STM", stream, service=True, extra=record(7, b":hidden")),
      link("soft", 1, "dir/b.txt"), link("hard", 4, "dir/b.txt"), link("copy", 5, "dir/b.txt"), File("empty"),
      File(b"old.txt", b"first\n", extra=record(4, b"\0\1")), File("caf\ufffe\ue0e9".encode(), b"latin\n"), File("QO", bytes(range(64)), service=True))
sound("rar5-filters", rar5, filtered(50, "code", CODE, absolute_calls(CODE), filter5(0, len(CODE))),
      filtered(50, "table", b"head" + CODE, b"head" + delta(CODE, 6), filter5(4, len(CODE), 6)))
sound("rar5-blake2", rar5, *(File(f"{size}", lines(size), blake2=True) for size in (0, 1, 64, 511, 512, 513, 961, 1024, 1601)))
sound("rar5-keyed-blake2", rar5, replace(one, blake2=True, password="secret"), replace(A, blake2=True, password="secret"))
write("rar5-bad-blake2", rar5(replace(A, blake2=True), LAST).replace(b"alpha", b"alphb"))
write("rar5-no-check-value", rar5(replace(one, password="secret", check=False)))
write("rar5-unknown-size", rar5(replace(one, flags=8)))
write("rar5-absurd-key-cost", rar5(replace(A, password="secret", cost=40), LAST))
write("rar5-4g-dictionary", rar5(replace(one, dictionary=15), LAST))
write("rar5-folder-with-data", rar5(replace(A, name="dir", mode=0o40755)))
write("rar7-older-coding", rar5(replace(one, coding=0x108001), *apart(70, {"newer.txt": one.data}, coding=1)))
write("rar5-middle-volume", rar5(replace(A, split=1), one, replace(LAST, split=2), volume=1, last=False))
write("rar5-volume-of-whole-files", rar5(A, volume=0, last=False))
write("large/rar5-growing-dictionary", rar5(*(replace(file, dictionary=1 + 3 * file.solid) for file in run(50, {"big.txt": lines(700_000), "after.txt": lines(3000, 7)}))))


def as_others_read(writer: Callable[..., bytes], name: str, packed: bytes, size: int, **fields: Any) -> File:
    """A file with the content that bsdtar or unar gets from the data."""
    file = File(name, bytes(size), packed, **fields)
    with tempfile.NamedTemporaryFile(suffix=".rar") as draft:
        Path(draft.name).write_bytes(writer(file))
        readings = (read(Path(draft.name), name, "secret") for read in (unar, bsdtar))
        return replace(file, data=next(data for data in readings if len(data) == size))


def with_filter(version: int, name: str, encoded: bytes, first: Sequence[Token]) -> File:
    return as_others_read(rar4 if version < 50 else rar5, name, compress(version, [encoded], first)[0], len(encoded))


def with_tokens(version: int) -> File:
    packed = compress(version, [b""], every_token(version, 500))[0]
    return as_others_read(rar4 if version < 50 else rar5, "tokens", packed, 4000, version=version)


def ppmd_filter(tokens: Sequence[Token]) -> bytes:
    return b"\3" + to_bytes("".join(token for token in tokens if isinstance(token, str)))


BRANCHES = bytes(random.Random(1).choices(b"\xe8\xe9\xeb\0\0\0\xff\xff\xff\x10", k=700))
ERRORS = bytes(random.Random(2).choices(b"\0\1\2\5\xfa\xfe\xff", k=700))
BUNDLES = b"".join((16 + number % 16 | number << 20 | 5 << 42 | 5 << 83 | 5 << 124).to_bytes(16, "little")
                   for number in range(40))
sound("rar2-every-symbol", rar4, with_tokens(20),
      *(as_others_read(rar4, f"sound-{count}", sound_block(count, 600), 590, version=20) for count in (1, 3)), end=None)
sound("rar4-every-symbol", rar4, with_tokens(29),
      with_filter(29, "jumps", BRANCHES, filter3(0, stand_in(57, 0x3CD7E57E), 10, 300) + filter3_again(350)),
      with_filter(29, "picture", ERRORS, filter3(0, stand_in(149, 0x1C2C5DC8), 0, len(ERRORS), 33, pixel=1)),
      with_filter(29, "sound", ERRORS, filter3(0, stand_in(216, 0xBC85E701), 0, len(ERRORS), 2)))
write("rar4-itanium", rar4(  # neither unar nor bsdtar knows this program by its CRC
    filtered(29, "code", BUNDLES, absolute_bundles(BUNDLES), filter3(0, stand_in(120, 0x3769893F), 0, len(BUNDLES)))))
sound("rar5-every-symbol", rar5, with_tokens(50),
      with_filter(50, "branches", BRANCHES, filter5(10, 300, kind=2) + filter5(320, 380, kind=3)))

# A Huffman block between two of PPMd that share a model, and then an entry that goes on with it.
model = rar_ppmd.Model(6)
commands = b"~\1" + b"~\4\0\7\xcf\x44" + b"-~\5\6" + b"~\0"  # a tilde, a match, a run, and the end of the block
mixed = rar_ppmd.block(model, lines(2000) + commands, fresh=True, command=ord("~"))
mixed += compress(29, [b"huffman"], ending="1")[0]
mixed += rar_ppmd.block(model, lines(500) + b"~\2", command=ord("~"))
follower = rar_ppmd.block(model, lines(900, 7) + b"~\2", command=ord("~"))
sound("rar4-ppmd-commands", rar4,
      File("mixed.txt", lines(2000) + b"~" + lines(100) + b"-" * 11 + b"huffman" + lines(500), mixed),
      File("follower.txt", lines(900, 7), follower, solid=True))
calls = b"~" + ppmd_filter(filter3(0, X86_PROGRAM, 0, len(CODE))) + absolute_calls(CODE).replace(b"~", b"~\1") + b"~\2"
packed_calls = rar_ppmd.block(rar_ppmd.Model(4), calls, fresh=True, command=ord("~"))
write("rar4-ppmd-filter", rar4(File("code", CODE, packed_calls)))

far = compress(50, [lines(700_000)])[0]
write("large/rar5-far-match", rar5(File("big.txt", lines(700_000), far, dictionary=15), File(
    "far.txt", lines(200), compress(50, [b""], list(match(CODINGS[50], 200, 700_000)))[0], solid=True, dictionary=15)))
write("large/rar5-costly-key", rar5(replace(A, password="secret", cost=20), LAST))
for page in "cp866", "cp1251":
    write(f"large/rar15-password-in-{page}", rar4(replace(A, version=15, password="пароль", code_page=page), end=None))

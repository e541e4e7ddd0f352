"""Builds what native.py measures, from the .NET SDK's own files: its XML documentation in pieces, and its assemblies."""

import bz2
import os
import random
import shutil
import struct
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).parents[2] / "corpus/recipes"))
import dmg

MIB = 1 << 20


def shell(script: str, folder: Path) -> None:
    subprocess.run(["bash", "-euo", "pipefail", "-c", script], cwd=folder, check=True)


def pieces(pattern: str, total: int, largest: int) -> Iterator[bytes]:
    sdk, sizes = Path(shutil.which("dotnet") or "dotnet").resolve().parent, random.Random(1)
    for path in sorted(sdk.rglob(pattern)):
        rest = path.read_bytes()
        while rest and total > 0:
            size = sizes.randint(largest // 30, largest)
            yield rest[:size]
            total, rest = total - len(rest[:size]), rest[size:]
        if total <= 0:
            return


def write_udif(folder: Path, target: Path, method: int, pack: Callable[[bytes], bytes]) -> None:
    """One HFS+ volume with no partition map, in chunks of 1 MiB as hdiutil makes them."""
    disc = subprocess.run(["xorriso", "-as", "mkisofs", "-quiet", "-hfsplus", str(folder)], capture_output=True, check=True).stdout
    volume = dmg.cut_volume(disc)
    starts = range(0, len(volume), MIB)
    fork, chunks = bytearray(), []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for start, packed in zip(starts, pool.map(lambda start: pack(volume[start:start + MIB]), starts)):
            chunks.append(struct.pack(">IIQQQQ", method, 0, start // dmg.SECTOR, min(MIB, len(volume) - start) // dmg.SECTOR, len(fork), len(packed)))
            fork += packed
    sectors, crc = len(volume) // dmg.SECTOR, zlib.crc32(volume)
    chunks.append(struct.pack(">IIQQQQ", dmg.END, 0, sectors, 0, len(fork), 0))
    table = struct.pack(">4sIQQQII24x", b"mish", 1, 0, sectors, 0, 2056, 0) + dmg.checksum(crc) + struct.pack(">I", len(chunks)) + b"".join(chunks)
    listing = dmg.property_list({"blkx": [("whole disk (Apple_HFS : 0)", table)]})
    with target.open("wb") as image:
        image.writelines([fork, listing, dmg.trailer(fork, sectors, xml=len(listing), master=zlib.crc32(struct.pack(">I", crc)))])


def build_common(work: Path) -> None:
    """`one` has 100 MiB, and `five` holds it five times."""
    for number, content in enumerate([*pieces("*.xml", 50 * MIB, 24_000), *pieces("*.dll", 50 * MIB, MIB)]):
        path = work / f"one/{number // 60}/{number}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    shell("""
        mkdir five jars
        for n in 1 2 3 4 5; do cp -rl one five/$n; done
        for folder in one/*; do zip -qr "jars/${folder#one/}.jar" "$folder"; done
        tar cf five.tar --hard-dereference five; zstd -q five.tar; lz4 -q five.tar five.tar.lz4; pigz -k five.tar
        7zz a -bso0 -bsp0 -mx3 -mmt2 one.7z one; 7zz a -bso0 -bsp0 -tzip -mem=AES256 -psecret text-aes.zip one/[1-4]?
        zip -q small.zip one/0/?
        tar c --hard-dereference jars jars jars jars jars | pigz >jars.tar.gz
        tar c one | tee >(xz -T1 -3 >one.tar.xz) | lbzip2 >one.tar.bz2
        zip -qr five.zip five
        rm -r five jars
        mkdir five
        for n in 1 2 3 4 5; do cp -r one five/$n; done
    """, work)
    write_udif(work / "five", work / "five-zlib.dmg", dmg.CODECS["zlib"][0], zlib.compress)
    write_udif(work / "one", work / "one-bzip2.dmg", dmg.CODECS["bzip2"][0], bz2.compress)


def build_large(work: Path) -> None:
    """An image of 2 GB: `five`, and media files of up to 40 MiB that hardly compress."""
    noise = random.Random(2)
    shell("rm -rf large; cp -rl five large", work)
    sevenths = bytes(value & 0x7F for value in range(256))
    for number in range(104):
        (work / f"large/media-{number}").write_bytes(b"media" + noise.randbytes(noise.randint(MIB, 40 * MIB)).translate(sevenths))
    write_udif(work / "large", work / "large.dmg", dmg.CODECS["zlib"][0], lambda data: zlib.compress(data, 1))
    shell("rm -r large; tar c large.dmg | pigz -1 >large.tar.gz; pigz -1 --zip --keep --stdout large.dmg >large.zip", work)

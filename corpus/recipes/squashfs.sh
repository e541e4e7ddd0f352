# Needs: python3 squashfs-tools
python3 "$corpus/recipes/packed_tree.py" packed
volume() { mksquashfs "${@:2:1}" "$out/$1" -quiet -no-progress -all-root "${@:3}" >/dev/null; }

volume gzip.squashfs packed -b 4K
volume lzma-no-fragments.squashfs packed -comp lzma -no-fragments
volume lzo-packed-tails.squashfs packed -comp lzo -b 16K -always-use-fragments
volume xz-branch-filter.squashfs packed -comp xz -Xbcj x86,arm
volume lz4-plain-tables.squashfs packed -comp lz4 -b 4K -noI -noF -noX -no-duplicates

# Its inodes and its names each fill more than one block, and the folder has an index.
mkdir many
for number in $(seq 1000 1299); do echo "token = $number" >"many/a-name-that-helps-to-fill-a-block-$number"; done
volume large-folder.squashfs many -b 4K

# The launcher is an ELF header with the mark, some text, and a table of one section.
volume zstd.squashfs packed -comp zstd
python3 - "$out" <<'PY'
import struct, sys
from pathlib import Path
header = b"\x7fELF\2\1\1\0AI\2".ljust(16, b"\0") + struct.pack("<HHIQQQI6H", 2, 62, 1, 0, 0, 256, 0, 64, 0, 0, 64, 1, 0)
launcher = (header + b"hsqs token = foxtrot-0006").ljust(320, b"\0")
Path(sys.argv[1], "zstd.AppImage").write_bytes(launcher + Path(sys.argv[1], "zstd.squashfs").read_bytes())
PY
rm "$out/zstd.squashfs"

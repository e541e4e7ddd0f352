# Needs root, and: zip tar cpio binutils libarchive-tools wimtools xorriso genisoimage squashfs-tools erofs-utils
# e2fsprogs xfsprogs python3 zstd
# In each archive, a.txt belongs to user 70001 and group 70002, or to 1001 and 1002 where numbers have 16 bits.
rm -r tree/dir tree/empty
cp -a tree short
chown 70001:70002 tree/a.txt
chown 1001:1002 short/a.txt

(cd tree; zip -q "$out/infozip.zip" a.txt)
tar -C tree -b 1 --format=ustar --owner=ann:70001 --group=staff:70002 -cf "$out/ustar.tar" a.txt
bsdtar -C tree --format=xar --uname ann --gname staff -cf "$out/bsdtar.xar" a.txt
echo a.txt | cpio -o --quiet --reproducible -D tree -H newc >"$out/newc.cpio"
echo a.txt | cpio -o --quiet --reproducible -D tree -H odc >"$out/odc.cpio"
echo a.txt | cpio -o --quiet --reproducible -D short -H bin >"$out/binary.cpio"
ar rcU "$out/gnu.a" tree/a.txt
wimlib-imagex capture tree "$out/unix-data.wim" --unix-data >/dev/null
mksquashfs tree "$out/gzip.squashfs" -quiet -no-progress -nopad

PYTHONPATH=$corpus/recipes python3 -B - "$out/owner-record.rar" <<'PY'
import pathlib, sys
from rar_writer import File, rar5, record, sized, vint
owner = record(6, vint(15) + sized(b"ann") + sized(b"staff") + vint(70001) + vint(70002))
file = File("a.txt", pathlib.Path("tree/a.txt").read_bytes(), extra=owner)
pathlib.Path(sys.argv[1]).write_bytes(rar5(file))
PY

mkfs.erofs --quiet extended.erofs tree
mkfs.erofs --quiet -E force-inode-compact compact.erofs short
mke2fs -q -t ext4 -O ^has_journal -d tree ext4.img 256k >/dev/null
xorriso -as mkisofs -quiet -R -no-pad -o rock-ridge.iso tree 2>/dev/null

xorriso -as mkisofs -quiet -hfsplus -no-pad -V Sample -o hybrid.iso tree 2>/dev/null
python3 - <<'PY'
import pathlib, struct
image = pathlib.Path("hybrid.iso").read_bytes()
start, count = struct.unpack_from(">II", image, image.index(b"Apple_HFS\0") - 40)
pathlib.Path("xorriso.hfs").write_bytes(image[start * 512:(start + count) * 512])
PY

# mkfs.xfs makes so small a volume only for the test suite of XFS, which it knows by these variables.
printf '%s\n' none '0 0' 'd--755 0 0' 'a.txt ---644 70001 70002 tree/a.txt' '$' >protofile
truncate -s 16M xfs.img
TEST_DIR=1 TEST_DEV=1 QA_CHECK_FS=1 mkfs.xfs -q -d agcount=1 -p protofile xfs.img

zstd -q -19 --output-dir-flat "$out" ./*.erofs ./*.img rock-ridge.iso xorriso.hfs
chmod 644 "$out"/*

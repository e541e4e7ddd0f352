# Needs: genisoimage udftools python3 zstd
cp -a tree names
echo 'token = unicode-0003' >'names/Größe und 名前.txt'
find names -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +
genisoimage -quiet -no-pad -input-charset utf-8 -udf -o bridge.iso names

# Without the two descriptors of ISO 9660, those of UDF come first.
python3 - <<'PY'
import pathlib
disc = pathlib.Path("bridge.iso").read_bytes()
pathlib.Path("alone.iso").write_bytes(disc[:16 * 2048] + disc[18 * 2048:21 * 2048] + bytes(2 * 2048) + disc[21 * 2048:])
PY

# mkudffs writes no files.
empty() { mkudffs --uuid=0123456789abcdef --new-file "${@:3}" "empty-$1.iso" "$2" >/dev/null; }
empty sparable 2000 --media-type=dvdrw --udfrev=1.50
empty virtual-1.50 400 --media-type=cdr --udfrev=1.50
empty virtual-2.60 400 --media-type=bdr --udfrev=2.60
empty write-once 800 --media-type=worm --blocksize=4096
zstd -q -19 --output-dir-flat "$out" ./*.iso
chmod 644 "$out"/*

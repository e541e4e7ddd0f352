# Needs: ntfs-3g wimtools python3 zstd
volume() {
    truncate -s "$2" "$1"
    mkntfs --force --quick --zero-time --label Sample "${@:3}" "$1" >/dev/null 2>&1
}

cp -a tree links
ln links/a.txt links/dir/hard.txt
ln -s ../a.txt links/dir/link
words 600 1 >links/resident.txt
truncate -s 1M links/sparse
echo 'token = behind-a-hole' >>links/sparse
find links -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +
wimcapture links links.wim --compress=none >/dev/null
volume links.img 1536K --cluster-size 512
volume large-sectors.img 8M --sector-size 4096 --cluster-size 131072
wimapply links.wim links.img >/dev/null
wimapply links.wim large-sectors.img >/dev/null

# Units that are packed, absent and stored, and so many streams that they need further records.
volume compressed.img 1536K --cluster-size 512 --enable-compression
python3 - <<'PY'
import pathlib, random
words = pathlib.Path("tree/dir/words.txt").read_bytes()
pathlib.Path("mixed").write_bytes(words + bytes(18576) + random.Random(0).randbytes(8192) + words[:700])
PY
ntfscp compressed.img mixed mixed
ntfscp compressed.img tree/a.txt a.txt
ntfscp --attr-name words compressed.img tree/dir/words.txt a.txt
for number in {1..20}; do
    echo "token = stream-$number" >stream
    ntfscp --attr-name "s$number" compressed.img stream a.txt
done

volume wof.img 1536K
cat tree/dir/words.txt{,,,,,,} >plain
for algorithm in 0 1 2 3; do
    python3 "$corpus/recipes/ntfs_wof.py" $algorithm plain stream reparse-point
    ntfscp wof.img tree/empty "$algorithm.txt"
    record=$(ntfsls -i wof.img | awk -v name="$algorithm.txt" '$2 == name { print $1 }')
    ntfstruncate wof.img "$record" "$(stat -c %s plain)" >/dev/null 2>&1
    ntfscp --attr-name WofCompressedData wof.img stream "$algorithm.txt"
    ntfscp --attribute 0xc0 wof.img reparse-point "$algorithm.txt"
done

# The table of capital letters would take most of each file, and only a search by name needs it.
for image in *.img; do
    ntfscat "$image" '$UpCase' >capitals
    python3 - "$image" <<'PY'
import pathlib, sys
image, capitals = pathlib.Path(sys.argv[1]), pathlib.Path("capitals").read_bytes()
image.write_bytes(image.read_bytes().replace(capitals, capitals[:256].ljust(len(capitals), b"\0")))
PY
done
zstd -q -19 --output-dir-flat "$out" ./*.img

# Needs: xfsprogs zstd
# mkfs.xfs makes a volume under 300 MiB only for the test suite of XFS, which it knows by these.
export TEST_DIR=1 TEST_DEV=1 QA_CHECK_FS=1
id=00000000-0000-4000-8000-000000000001
far=$(printf 'far/%.0s' {1..100})away

# folder NAME COUNT: the lines for a folder of long names. Its blocks alternate with those of its files.
folder() {
    echo "$1 d--755 0 0"
    for number in $(seq "$2"); do echo "$(printf %0250d "$number") ---644 0 0 tree/a.txt"; done
    echo '$'
}

# volume TARGET OPTION...: makes `image`, with the further lines of its protofile from standard input.
volume() {
    cat >protofile <<END
none
0 0
d--755 0 0
a.txt ---644 0 0 tree/a.txt
empty ---644 0 0 tree/empty
reserved ---644 0 0 tree/dir/b.txt
behind-a-hole ---644 0 0 tree/dir/b.txt
soft l--777 0 0 dir/b.txt
long l--777 0 0 $1
fifo p--644 0 0
dir d--755 0 0
b.txt ---644 0 0 tree/dir/b.txt
words.txt ---644 0 0 tree/dir/words.txt
$
$(cat)
$
END
    rm -f image
    truncate -s 16M image
    mkfs.xfs -q -m uuid=$id -d agcount=1 "${@:2}" -p protofile image
}

change() { xfs_db -x -c "path $1" -c "$2" image >/dev/null; }

# finish NAME FORK: gives the files an unwritten extent, a hole and attributes, and checks and keeps the image.
finish() {
    change /reserved "write $2.bmx[0].extentflag 1"
    change /behind-a-hole "write $2.bmx[0].startoff 2"
    change /behind-a-hole 'write core.size 2067'
    change /a.txt 'attr_set -s -v 5 short'
    # xfs_db 6.1 crashes if the first attribute of a file is a long one.
    change /dir/b.txt 'attr_set -v 5 first'
    change /dir/b.txt 'attr_set -v 3000 remote'
    for number in 1 2 3 4; do change /dir/b.txt "attr_set -r -v 400 local-$number"; done
    xfs_repair -n -o force_geometry image &>/dev/null
    zstd -q19 image -o "$out/$1.img.zst"
}

{ folder block 3; folder leaf 20; } | volume "$far" -m crc=0 -b size=1024 -n ftype=0 &>/dev/null
finish v4 u

# mkfs.xfs 6.1 leaves out the header of a long target, so room is made for it.
folder tree 340 | volume "$(printf %056d 0)$far" -m crc=1,bigtime=1 -i nrext64=1 -b size=1024
inode=$(xfs_db -c 'path /long' -c inode image | grep -o '[0-9]*$')
sector=$(xfs_db -c 'path /long' -c 'dblock 0' -c daddr image 2>/dev/null | grep -o '[0-9]*$' | tail -1)
python3 - "$sector" "$inode" ${#far} $id <<'PY'
import struct, sys, uuid
sector, inode, size = map(int, sys.argv[1:4])
with open("image", "r+b") as image:
    image.seek(sector * 512)
    image.write(struct.pack(">4sIII16sQQQ", b"XSLM", 0, size, 0, uuid.UUID(sys.argv[4]).bytes, inode, sector, 0))
PY
change /long "write core.size ${#far}"
xfs_db -x -c 'path /long' -c 'dblock 0' -c 'crc -r' image &>/dev/null
finish v5 u3

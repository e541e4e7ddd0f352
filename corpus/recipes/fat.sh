# Needs: dosfstools mtools zstd
export MTOOLS_SKIP_CHECK=1
cp -a tree names
echo 'token = upper-0003' >names/UPPER.TXT
echo 'token = long-0004' >'names/dir/Größe und 名前, a name of several entries.txt'
echo 'token = thirteen-0005' >names/Exactly13.txt
words 3000 1 >late.txt
find names late.txt -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +

# volume NAME KIB OPTIONS...: late.txt fills the gap that a deleted file has left, and goes on behind the others.
volume() {
    mkfs.fat --invariant -C -n SAMPLE -s 1 "${@:3}" "$1" "$2" >/dev/null 2>&1
    mcopy -m -i "$1" tree/a.txt ::gone.txt
    mcopy -s -m -i "$1" names/* ::
    mdel -i "$1" ::gone.txt
    mcopy -m -i "$1" late.txt ::
}
volume fat12.img 48 -F 12 -r 32
volume fat16-large-sectors.img 17000 -F 16 -S 4096
volume fat32.img 33792 -F 32
cp fat12.img "$out"
zstd -q -19 --output-dir-flat "$out" fat16-large-sectors.img fat32.img

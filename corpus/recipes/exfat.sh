# Needs: exfatprogs python3 zstd
truncate -s 3M sample.img
mkfs.exfat -c 512 -b 4K -L Sample sample.img >/dev/null
tune.exfat -I 0x01234567 sample.img >/dev/null
python3 "$corpus/recipes/exfat.py" sample.img
fsck.exfat -n sample.img >/dev/null
zstd -q -19 --output-dir-flat "$out" sample.img

# Needs: e2fsprogs fdisk zstd
export E2FSPROGS_FAKE_TIME=$SOURCE_DATE_EPOCH
id=00000000-0000-4000-8000-000000000001
words 30000 1 >tree/dir/words.txt
touch -d "@$SOURCE_DATE_EPOCH" tree/dir/words.txt
truncate -s 64K volume
mke2fs -q -t ext2 -b 1024 -N 16 -U $id -E hash_seed=$id -d tree volume >/dev/null
python3 "$corpus/recipes/lvm.py"

zstd -q19 bare -o "$out/bare-with-wrapped-text.img.zst"
zstd -q19 partial -o "$out/thin-and-missing.img.zst"
{ head -c 4096 /dev/zero; cat first second; } >image
printf 'label-id: 1\nstart=8, size=160, type=8e\nstart=168, type=8e\n' |
    sfdisk -q --wipe-partitions never image 2>/dev/null
zstd -q19 image -o "$out/linear-and-striped-on-two-partitions.img.zst"

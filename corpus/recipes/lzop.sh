# Needs: lzop python3 tar
python3 "$corpus/recipes/packed_tree.py" packed
cat packed/log packed/mixed packed/log >blocks
touch -d "@$SOURCE_DATE_EPOCH" blocks packed/shifted
tar --sort=name --owner=0 --group=0 -C tree -cf tree.tar a.txt dir
touch -d "@$SOURCE_DATE_EPOCH" tree.tar

lzop -o "$out/tree.tar.lzo" tree.tar
lzop -9 --crc32 -o "$out/two-blocks-crc.lzo" blocks
lzop -1 --filter=3 -o "$out/filter.lzo" packed/shifted
lzop -c tree/a.txt tree/empty tree/dir/b.txt >"$out/three-members.lzo"

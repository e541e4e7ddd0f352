# Needs: erofs-utils python3 zstd
# mkfs.erofs must be of version 1.8 or later.
python3 "$corpus/recipes/packed_tree.py" packed
volume() { mkfs.erofs --quiet --all-root -U 01234567-89ab-cdef-0123-456789abcdef "${@:2}" "$out/$1" packed; }

volume lz4.erofs -zlz4 -b512
volume lz4-full-index-no-padding.erofs -zlz4 -b1024 -Elegacy-compress,force-inode-extended
volume lzma-big-clusters-inline-tails.erofs -zlzma -b512 -C2048 -Eztailpacking
volume deflate-fragments-interlaced.erofs -zdeflate -b1024 -Efragments --xattr-prefix=user.app.
volume lz4-dedupe.erofs -zlz4 -b1024 -Ededupe
volume zstd-all-fragments.erofs -zzstd -C8192 -Eall-fragments

: >blob
volume extra-device.erofs --chunksize=16384 --blobdev=blob
volume flat.erofs
volume chunks.erofs --chunksize=8192
zstd -q19 --rm "$out/flat.erofs" "$out/chunks.erofs"

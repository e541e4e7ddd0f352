# Needs: e2fsprogs zstd
export E2FSPROGS_FAKE_TIME=$SOURCE_DATE_EPOCH
id=00000000-0000-4000-8000-000000000001

# volume SIZE OPTION...: makes `image` of the tree.
volume() {
    rm -f image
    find tree -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +
    mke2fs -q -U $id -E hash_seed=$id -d tree "${@:2}" image "$1" &>/dev/null
}

edit() { debugfs -w -f - image &>/dev/null; }
keep() { zstd -q19 image -o "$out/$1.img.zst"; }
put() { printf %s "$3" | dd of="$1" bs=1K seek="$2" conv=notrunc status=none; }

ln tree/a.txt tree/dir/hard
ln -s dir/b.txt tree/soft
ln -s "$(printf 'far/%.0s' {1..20})away" tree/long
mkfifo tree/fifo

# One block is direct, one behind an indirect block and one behind two.
for block in 0 20 300; do put tree/sparse $block "block $block"; done
volume 128K -t ext2 -r 0 -b 1024 -N 32
keep ext2-revision-0
rm tree/sparse

volume 2M -t ext3 -b 1024 -I 128 -N 32 -O uninit_bg
edit <<<$'ea_set a.txt user.note in-a-block\njournal_open\njournal_write -b 1500 tree/dir/words.txt\njournal_close'
keep ext3-needs-recovery

printf %059d 1 >tree/dir/in-the-map
printf %0100d 2 >tree/dir/in-an-attribute
words 4096 1 >value
volume 1M -t ext4 -b 4096 -I 256 -N 32 -C 16384 -O ^has_journal,bigalloc,inline_data,ea_inode,large_dir,quota
edit <<<'ea_set -f value a.txt user.large'
keep ext4-bigalloc-inline
rm tree/dir/in-*

mkdir tree/private
echo 'not really ciphertext' >tree/private/key
volume 128K -t ext4 -b 1024 -N 32 -O ^has_journal,encrypt
edit <<<$'sif private flags 0x80800\nsif private/key flags 0x80800'
keep ext4-fscrypt
rm -r tree/private

# The folder needs a hash tree, the file an extent block, and the groups more than one block of descriptors.
mkdir tree/many
for number in {10..49}; do echo "file $number" >"tree/many/$(printf %080d $number)"; done
for block in {0..18..2}; do put tree/scattered $block "block $block"; done
volume 5M -t ext4 -b 1024 -g 256 -N 80 -I 256 -O ^has_journal,^resize_inode,meta_bg,64bit,metadata_csum_seed
e2fsck -fyD image &>/dev/null || (($? == 1))
edit <<END
ea_set a.txt user.note in-the-inode
ea_set dir trusted.long $(printf %0300d 3)
fallocate empty 0 3
sif empty size 4096
sif a.txt mtime 20500101000000
END
keep ext4-trees

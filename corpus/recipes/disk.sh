# Needs: hfsutils e2fsprogs fdisk
export HOME=$PWD E2FSPROGS_FAKE_TIME=$SOURCE_DATE_EPOCH
truncate -s 800K classic
hformat -l Classic classic >/dev/null
hcopy -r tree/a.txt :
humount
mke2fs -q -t ext2 -U clear -E hash_seed=00000000-0000-4000-8000-000000000000 -d tree linux 128K >/dev/null

# partitioned NAME VOLUME TYPE: a disk with a master boot record and the volume behind its first 4 KiB.
partitioned() {
    { head -c 4096 /dev/zero; cat "$2"; } >image
    printf 'label-id: 1\nstart=8, type=%s\n' "$3" | sfdisk -q --wipe-partitions never image 2>/dev/null
    gzip -9n <image >"$out/$1.img.gz"
}

gzip -9n <classic >"$out/classic-hfs.img.gz"
partitioned mbr-with-classic-hfs classic af
partitioned mbr-with-ext2 linux 83

# Shared by the recipes of virtual disks. It leaves `disk`: 256 KiB that start with an ext2 volume of the sample tree.
E2FSPROGS_FAKE_TIME=$SOURCE_DATE_EPOCH mke2fs -q -t ext2 -N 16 -U clear -d tree disk 128K >/dev/null
truncate -s 256K disk

# A sector of text, for what an image holds beside its disk.
sector() { printf '%-511s\n' "token = $1" >"$1"; }
convert() { qemu-img convert -q -f raw -O "${@:2}" disk "$1"; }
keep() { for image in "$@"; do zstd -q -19 "$image" -o "$out/$image.zst"; done; }
written() { python3 -B "$corpus/recipes/virtual_disk.py" "$@"; }
reads_as_disk() { qemu-img compare -q -f raw -F "$1" disk "$2"; }

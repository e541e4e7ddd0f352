# Needs: e2fsprogs openssl python3
source "$corpus/recipes/virtual_disk.bash"
written encrypted-udif "$out/aes128-3des-udif.dmg"
written encrypted-sparseimage "$out/aes256-aes-second-slot.sparseimage"
written encrypted-version-1 "$out/version-1-udif.dmg"

# A raw disk is encrypted zeros and all, so this one is as small as can be.
mke2fs -q -F -t ext2 -N 16 -U clear -d tree disk 60K >/dev/null
truncate -s 60K disk
written encrypted-raw "$out/aes128-raw.dmg"

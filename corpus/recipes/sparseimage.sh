# Needs: e2fsprogs zstd python3
source "$corpus/recipes/virtual_disk.bash"
written sparseimage "$out/bands-backwards.sparseimage"
written sparseimage-continued continued.sparseimage
keep continued.sparseimage

# Needs: qemu-utils e2fsprogs zstd
source "$corpus/recipes/virtual_disk.bash"
convert dynamic.vdi vdi
convert fixed.vdi vdi -o static=on
keep dynamic.vdi fixed.vdi

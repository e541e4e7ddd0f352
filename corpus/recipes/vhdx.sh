# Needs: qemu-utils e2fsprogs zstd python3
source "$corpus/recipes/virtual_disk.bash"
convert dynamic.vhdx vhdx -o block_size=1M
written vhdx-differencing differencing-4k-sectors.vhdx
keep dynamic.vhdx differencing-4k-sectors.vhdx

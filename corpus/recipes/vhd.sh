# Needs: qemu-utils e2fsprogs zstd python3
source "$corpus/recipes/virtual_disk.bash"
convert fixed.vhd vpc -o subformat=fixed,force_size=on
convert dynamic.vhd vpc
written vhd-differencing "$out/differencing.vhd"
keep fixed.vhd dynamic.vhd

# Needs: qemu-utils e2fsprogs zstd python3
source "$corpus/recipes/virtual_disk.bash"
convert sparse.vmdk vmdk -o zeroed_grain=on
qemu-io -c 'write -q -z 192k 64k' sparse.vmdk
convert stream.vmdk vmdk -o subformat=streamOptimized
convert split.vmdk vmdk -o subformat=twoGbMaxExtentSparse
written vmdk-with-footer "$out/stream-with-footer.vmdk"
reads_as_disk vmdk "$out/stream-with-footer.vmdk"
written vmdk-esx esx.vmdk
printf '%s\n' version=1 CID=1 parentCID=ffffffff 'createType="vmfsSparse"' 'RW 512 VMFSSPARSE "esx.vmdk"' >descriptor
reads_as_disk vmdk descriptor

sector overlay-0004
qemu-img create -q -f vmdk -F vmdk -b sparse.vmdk overlay.vmdk
qemu-io -c 'write -q -s overlay-0004 192k 512' overlay.vmdk
keep sparse.vmdk stream.vmdk split-s001.vmdk esx.vmdk overlay.vmdk

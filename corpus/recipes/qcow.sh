# Needs: qemu-utils e2fsprogs zstd
source "$corpus/recipes/virtual_disk.bash"
convert "$out/v2-zlib.qcow2" qcow2 -c -o compat=0.10,cluster_size=1024
# QEMU 7.2 writes this one whole, and then exits with 1.
convert "$out/v1-zlib.qcow" qcow -c || reads_as_disk qcow "$out/v1-zlib.qcow"
convert plain.qcow2 qcow2 -o cluster_size=1024
convert zstd.qcow2 qcow2 -c -o compression_type=zstd
convert subclusters.qcow2 qcow2 -o extended_l2=on,cluster_size=16384

# Only the snapshot has the sector, and has it compressed.
sector snapshot-0003
convert snapshot.qcow2 qcow2 -o cluster_size=512
qemu-io -c 'write -q -c -s snapshot-0003 192k 512' snapshot.qcow2
qemu-img snapshot -c before snapshot.qcow2
qemu-io -c 'write -q -z 192k 512' snapshot.qcow2

sector overlay-0004
qemu-img create -q -f qcow2 -o cluster_size=512 -F raw -b disk "$PWD/overlay.qcow2"
qemu-io -c 'write -q -s overlay-0004 192k 512' overlay.qcow2
convert data-file.qcow2 qcow2 -o data_file=data.raw,cluster_size=1024
keep plain.qcow2 zstd.qcow2 subclusters.qcow2 snapshot.qcow2 overlay.qcow2 data-file.qcow2

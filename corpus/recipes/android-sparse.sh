# Needs: android-sdk-libsparse-utils e2fsprogs python3
source "$corpus/recipes/virtual_disk.bash"
img2simg disk "$out/ext2.img" 1024
written android-every-chunk "$out/every-chunk.img"
simg2img "$out/every-chunk.img" unpacked

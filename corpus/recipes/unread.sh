# Needs: arj default-jdk-headless jlha-utils lrzip util-linux zpaq
# Each file is named for its format. Only the start of a large one is kept, which is all that identifies it.
rm -r tree/dir tree/empty
cp tree/a.txt .
keep() { head -c 2048 "$1" >"$out/$1"; }
{
    arj a arj.arj a.txt
    jlha a lha.lzh a.txt
    lrzip -q -o lrzip.lrz a.txt
    zpaq add zpaq.zpaq a.txt
    mkfs.cramfs tree cramfs.img
    mkfs.cramfs -N big tree cramfs-big-endian.img
    jlink --add-modules java.base --compress=2 --output runtime
} >/dev/null
for file in *.*; do [[ $file == a.txt ]] || keep "$file"; done
head -c 56000 runtime/lib/modules >"$out/jimage.modules"

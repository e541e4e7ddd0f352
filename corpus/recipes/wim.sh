# Needs: attr ntfs-3g 7zip wimtools
capture() { wimlib-imagex capture "$1" "$out/$2" "${@:3}" >/dev/null; }
(cd tree && 7zz a -twim "$out/stored-by-7zip.wim" a.txt dir/b.txt empty >/dev/null)
capture tree lzms.wim --compress=LZMS
capture tree solid.esd --compress=LZX --solid --solid-compress=LZX
capture tree images.wim --compress=XPRESS --check
echo 'token = charlie-0003' >tree/c.txt
wimlib-imagex append tree "$out/images.wim" second >/dev/null
wimlib-imagex split "$out/images.wim" "$out/split.swm" 0.002 >/dev/null

for _ in {1..15}; do cat tree/dir/words.txt; done >tree/long.txt
capture tree xpress.wim --compress=XPRESS
capture tree lzx.wim --compress=LZX
capture tree lzx-large-chunks.wim --compress=LZX --chunk-size=65536
capture tree pipable.wim --compress=XPRESS --chunk-size=16384 --pipable

rm tree/long.txt tree/dir/words.txt
ln tree/a.txt tree/hard
ln -s dir/b.txt tree/link
cp tree/a.txt tree/copy.txt
chmod 750 tree/c.txt
setfattr -n user.note -v 'token = delta-0004' tree/c.txt
capture tree links.wim --unix-data

truncate -s 2M volume
mkntfs -q -F -f volume >/dev/null 2>&1
ntfscp volume tree/a.txt a.txt
ntfscp -N hidden volume tree/dir/b.txt a.txt
capture volume streams.wim

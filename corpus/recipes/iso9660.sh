# Needs: genisoimage xorriso udftools python3
stamp() { find "$@" -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +; }
geniso() { genisoimage -quiet -no-pad -o "$out/$1.iso" "${@:2}"; }
xorrisofs() { xorriso -as mkisofs -quiet -no-pad -o "$out/$1.iso" "${@:2}" 2>/dev/null; }

geniso plain tree
geniso version-1999 -iso-level 4 tree
geniso udf-bridge -udf -R tree
mkudffs --media-type=hd --blocksize=512 --uuid=0123456789abcdef --new-file udf.img 400 >/dev/null
mv udf.img "$out/udf-only.iso"
# genisoimage gives UDF the files of the Joliet tree, so b.txt is emptied there afterwards.
geniso udf-bridge-with-more -udf -hide b.txt -J tree
python3 - "$out/udf-bridge-with-more.iso" <<'PY'
import pathlib, sys
path = pathlib.Path(sys.argv[1])
disc = bytearray(path.read_bytes())
record = disc.index("b.txt".encode("utf-16-be")) - 33
disc[record + 10:record + 18] = bytes(8)
path.write_bytes(disc)
PY
gzip -9n "$out"/udf-*.iso
chmod 644 "$out"/udf-*
geniso each-tree-hides-a-file -R -J -hide a.txt -hide-joliet b.txt tree

mkzftree --force tree packed
stamp packed
geniso zisofs -R -z packed
{ head -c 262144 /dev/zero; echo 'token = behind-zeros'; } >zeros
stamp zeros
xorriso -outdev "$out/zisofs2.iso" -padding 0 -zisofs version_2=on -map tree / -map zeros /zeros -set_filter_r --zisofs / -- 2>/dev/null

mkdir names
echo 'token = joliet-0003' >'names/Größe und 名前.txt'
stamp names
geniso joliet -J -input-charset utf-8 names

mkdir -p unix/1/2/3/4/5/6/7/8/9
echo 'token = deep-0004' >unix/1/2/3/4/5/6/7/8/9/deep.txt
echo 'token = long-0005' >"unix/$(printf 'long%.0s' {1..60})"
echo 'token = shared-0006' >unix/script
chmod 750 unix/script
ln unix/script unix/hard
ln -s ../a/./b unix/relative
ln -s /etc/passwd unix/absolute
mkfifo unix/fifo
stamp unix
geniso rock-ridge -R unix
# Joliet has no links, so its tree lists this one as an empty file.
mkdir both
cp -a tree/a.txt both
ln -s a.txt both/link
stamp both
geniso rock-ridge-and-joliet -R -J both 2>/dev/null
ln -s "$(printf 'x%.0s' {1..255})/y" unix/long-link
stamp unix
xorriso -outdev "$out/rock-ridge-by-xorriso.iso" -padding 0 -xattr on -map unix / -setfattr user.note 'token = attribute-0007' /script -- 2>/dev/null

cp -a tree boot
{ echo 'token = bios-0008'; words 3000; } >boot/bios.img
{ echo 'token = efi-0009'; } | dd of=boot/efi.img bs=2048 conv=sync status=none
echo 'token = system-area-0010' >area
stamp boot
xorrisofs el-torito-hidden-images -b bios.img -no-emul-boot -boot-load-size 4 -eltorito-alt-boot -e efi.img -no-emul-boot \
    -hide bios.img -hide efi.img -hide boot.catalog -G area boot
xorrisofs hybrid-with-appended-partition -append_partition 2 0xef boot/efi.img -appended_part_as_gpt tree
xorrisofs hybrid-hfsplus -hfsplus tree

mkdir small later mac
cp -a tree/a.txt small
echo 'token = later-0011' >later/later.txt
echo 'token = replaced-0012' >later/a.txt
cp -a tree/a.txt mac
echo 'token = mac-0013' >mac/mac.txt
echo 'token = mac-0014' | gzip -n >mac/mac.gz
stamp small later mac
xorriso -outdev "$out/session-with-partition-table.iso" -padding 0 -map small / \
    -boot_image any partition_table=on 2>/dev/null
xorrisofs hybrid-with-files-only-in-hfs -R -hfsplus -hide 'mac.*' mac
geniso hybrid-classic-hfs -R -hfs small
# On a CD, some thousand blank sectors lie between two sessions.
geniso two-sessions -R small
truncate -s $((64 * 2048)) "$out/two-sessions.iso"
genisoimage -quiet -no-pad -R -M "$out/two-sessions.iso" -C 0,64 -o second later 2>/dev/null
cat second >>"$out/two-sessions.iso"
xorriso -outdev "$out/two-sessions-by-xorriso.iso" -padding 0 -map small / 2>/dev/null
xorriso -dev "$out/two-sessions-by-xorriso.iso" -padding 0 -map later / 2>/dev/null
echo 'token = appended-0015' | gzip -n >appended.gz
xorrisofs appended-partitions -append_partition 2 0xaf "$corpus/hfs/wrapped-hfsx.hfs" \
    -append_partition 3 0x83 appended.gz small
gzip -9n "$out"/{session-*,two-sessions*,appended-*,hybrid-classic-*}.iso

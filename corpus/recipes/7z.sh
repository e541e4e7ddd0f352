# Needs 7zip, libarchive-tools, zstd, lz4, brotli and python3.
python3 "$corpus/recipes/machine_code.py" >code
touch -d "@$SOURCE_DATE_EPOCH" code

pack() { (cd tree && 7zz a -t7z "$out/$1.7z" "${@:2}" . >/dev/null); }

for method in Copy LZMA LZMA2 PPMd Deflate Deflate64 BZip2; do
    pack "${method,,}" -m0=$method
done
pack plain-header -mhc=off
pack block-per-file -ms=off -mhc=off
pack encrypted -psecret
pack encrypted-copy -psecret -m0=Copy
pack encrypted-ppmd -psecret -m0=PPMd
pack hidden-names -psecret -mhe=on
7zz a -pother "$out/two-passwords.7z" code >/dev/null
7zz a -psecret "$out/two-passwords.7z" ./tree/a.txt >/dev/null

for filter in BCJ BCJ2 ARM ARMT ARM64 PPC SPARC IA64 RISCV Delta:4 Swap2 Swap4; do
    name=${filter%:*}
    7zz a -mf=$filter "$out/code-${name,,}.7z" code >/dev/null
done
7zz a -mf=BCJ2 -psecret "$out/code-bcj2-encrypted.7z" code >/dev/null

mkdir links
echo 'echo charlie' >links/run.sh
chmod 750 links/run.sh
ln -s run.sh links/link
echo delta >links/naïve-😀.txt
touch -h -d "@$SOURCE_DATE_EPOCH" links/*
(cd links && 7zz a -snl "$out/link-and-mode.7z" . >/dev/null)

# An update that records the deletion of a.txt.
cp -a tree changed
rm changed/a.txt
(cd changed && 7zz u "$out/lzma2.7z" -u- "-up3q3r2x2y2z0w2!$out/anti-item.7z" . >/dev/null)

7zz a -si "$out/from-standard-input.7z" <tree/a.txt >/dev/null
7zz a "$out/no-files.7z" -x'!*' tree >/dev/null
bsdtar --format 7zip --options compression=lzma1 -cf "$out/by-libarchive.7z" -C tree a.txt dir empty
(cd tree && 7zz a -v1k -m0=Copy ../split.7z . >/dev/null)
cp split.7z.001 "$out/first-volume.7z.001"
{ printf 'MZ stub with the magic 7z\xbc\xaf\x27\x1c in its code, as real ones have it'; cat "$out/lzma2.7z"; } >"$out/self-extractor.exe"

python3 "$corpus/recipes/7z_quirks.py" "$out"

# Models that fill up. These decode to more than the suite should walk, so only the PPMd tests read them.
words 90000 >words
touch -d "@$SOURCE_DATE_EPOCH" words
7zz a -m0=PPMd:mem=64k:o=3 "$out/large/ppmd-64k.7z" words >/dev/null
7zz a -m0=PPMd:mem=1m:o=32 "$out/large/ppmd-1m.7z" words >/dev/null

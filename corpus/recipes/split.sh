# Needs: 7zip zip unar libarchive-tools python3-rarfile openssl
# Each archive holds the volumes of one set, and each set holds a.txt, long.txt and dir/b.txt.
cd tree
rm empty dir/words.txt
words 9000 >long.txt
files=(a.txt long.txt dir/b.txt)
mkdir ../{7z,pieces,zip,rar5,rar5-encrypted,rar4,rar2}
7zz a -v1k ../7z/set.7z "${files[@]}" >/dev/null
tar --owner=0 --group=0 -c "${files[@]}" | gzip -n | split -b 1000 - ../pieces/set.tar.gz.
/usr/bin/python3 -B "$corpus/recipes/rar_sets.py" .. "${files[@]}"
# The smallest volume that zip writes has 64 KiB.
head -c 140000 /dev/zero | tr '\0' x >filler
zip -q0X -s 64k ../zip/set.zip a.txt filler long.txt dir/b.txt
for set in 7z pieces zip rar5 rar5-encrypted rar4 rar2; do
    (cd "../$set"; tar --owner=0 --group=0 --mtime="@$SOURCE_DATE_EPOCH" -c -- * | gzip -9n >"$out/$set.tar.gz")
done

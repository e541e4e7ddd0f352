# Needs: default-jdk-headless
# A device is needed to make a real one. This writes the same lines with Java's own ciphers and streams.
tar -cf backup.tar -b 1 --format=ustar --owner=0 --group=0 -C tree a.txt dir/b.txt
java "$corpus/recipes/AndroidBackup.java" backup.tar "$out"
{ printf 'MIUI BACKUP\n2\ncom.sample Sample\n-1\n0\n'; cat "$out/stored.ab"; } >"$out/xiaomi.bak"

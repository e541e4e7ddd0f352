# Needs: cpio gcab gcc makeself sharutils u-boot-tools xz-utils zip
# Files that are no archives and yet hold packed content.
tar czf tree.tgz --sort=name --owner=0 --group=0 tree
zip -qrX tree.zip tree
gcab -c -z tree.cab tree/a.txt

# program NAME FILE: a program with the file among its constants.
program() {
    printf '__asm__(".section .rodata\\n.incbin \\"%s\\"\\n.text");\nvoid _start(void) {}\n' "$2" >main.c
    gcc -s -nostdlib -static -Wl,-n,--build-id=none -o "$out/$1" main.c
    chmod -x "$out/$1"
}
program program-with-tgz tree.tgz
program program-with-zip tree.zip
program program-with-cab tree.cab

makeself --quiet --xz --packaging-date 2023-11-14 tree installer.run Sample true
cp --no-preserve=mode installer.run "$out/makeself.run"
(cd tree; shar -q -z --submitter=sample --no-timestamp dir/words.txt) >"$out/uuencoded.shar"

(cd tree; find . | sort | cpio --quiet --reproducible -o -H newc) | gzip -n >ramdisk
mkimage -A arm -O linux -T ramdisk -C gzip -d ramdisk "$out/ramdisk.uimage" >/dev/null

printf 'kind: Secret\ndata:\n  release: %s\ntype: helm.sh/release.v1\n' "$(gzip -nc tree/a.txt | base64 -w0 | base64 -w0)" >"$out/helm.yaml"

python3 - "$out/attachments.sqlite" <<'PY'
import sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute("pragma page_size = 512")
database.execute("create table attachments(name, data)")
database.execute("insert into attachments values('tree.zip', ?)", (open("tree.zip", "rb").read(),))
database.commit()
PY

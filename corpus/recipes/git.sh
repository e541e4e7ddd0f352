# Needs: git
export GIT_CONFIG_GLOBAL=/dev/null GIT_{AUTHOR,COMMITTER}_{NAME=Sample,EMAIL=sample@example.com}
export GIT_{AUTHOR,COMMITTER}_DATE="@$SOURCE_DATE_EPOCH +0000"

# history FORMAT: three commits and a tag, in a folder of that name. The token in words.txt changes with each.
history() {
    cp -r tree "$1"
    git -C "$1" init -q -b main --object-format="$1"
    for n in 1 2 3; do
        { words 3000 1; echo; echo "token = revision-000$n"; words 3000 2; } >"$1/dir/words.txt"
        git -C "$1" add .
        git -C "$1" commit -qm "Revision $n"
    done
    git -C "$1" tag -am 'token = tag-0004' v1
}
pack() { git -C "$1" pack-objects -q --threads=1 --stdout "${@:2}"; }

history sha1
history sha256
pack sha1 --all --delta-base-offset </dev/null >"$out/offset-deltas.pack"
pack sha256 --all </dev/null >"$out/sha256-reference-deltas.pack"
git -C sha256 bundle create -q "$out/version-3-sha256.bundle" --all
git -C sha1 bundle create -q "$out/version-2-prerequisite.bundle" main~1..main

# A thin pack is completed by appending the bases, which then come after their deltas.
printf 'main\n^main~1\n' | pack sha1 --revs --thin |
    git -C sha1 index-pack --stdin --fix-thin "$PWD/fixed.pack" >/dev/null
install -m 644 fixed.pack "$out/bases-last.pack"

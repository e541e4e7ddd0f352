# Needs: sharutils
uuencode tree/dir/words.txt words.txt >"$out/words.uu"
gzip -nc tree/a.txt | uuencode a.txt.gz | tr '`' ' ' | sed 's/ *$//; s/$/\r/' >"$out/spaces-stripped-crlf.uu"

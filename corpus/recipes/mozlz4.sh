# Needs: lz4
# The legacy frame of lz4 is eight bytes and one block. The size is 6000, that of the text.
{ printf 'mozLz40\0\x70\x17\0\0'; lz4 -q -l -c tree/dir/words.txt | tail -c +9; } >"$out/session.jsonlz4"

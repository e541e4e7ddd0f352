# Needs: brotli tar python3
tar --sort=name --owner=0 --group=0 -C tree -c a.txt dir | brotli -c >"$out/tree.tar.br"
brotli -c -q 1 -w 10 tree/dir/words.txt >"$out/small-window.br"
brotli -c tree/a.txt >"$out/stored.br"
brotli -c tree/empty >"$out/empty.br"
printf 'GET /index.html HTTP/1.1\r\nAccept-Encoding: br\r\n\r\n' >"$out/request.br"
brotli -c --large_window=30 tree/dir/words.txt >"$out/large-window.br"

# RFC 7932, 9.2: metadata, a stored block, more metadata, and an empty last block.
python3 - >"$out/metadata.br" <<'PY'
import pathlib, sys
note, text = (pathlib.Path("tree", name).read_bytes() for name in ("dir/b.txt", "a.txt"))
first = (0b0101100 | len(note) - 1 << 7).to_bytes(2, "little") + note
stored = (len(text) - 1 << 3 | 1 << 19).to_bytes(3, "little") + text
second = (0b010110 | 2 << 6).to_bytes(2, "little") + bytes([1, 2, 3])
sys.stdout.buffer.write(first + stored + second + b"\3")
PY
brotli -dc "$out/metadata.br" | cmp - tree/a.txt

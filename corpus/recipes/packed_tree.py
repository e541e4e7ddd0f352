"""Makes the folder that the squashfs and EROFS volumes hold. tests/Archives.Tests/Squashfs/PackedTree.cs repeats it."""

import hashlib
import os
import sys
from pathlib import Path


def noise(size: int) -> bytes:
    return b"".join(hashlib.sha256(b"%d" % number).digest() for number in range(size // 32 + 1))[:size]


def log(lines: int) -> bytes:
    return b"".join(b"line %d of a log\n" % (number // 10) for number in range(lines))


def main() -> None:
    root = Path(sys.argv[1])
    files = {
        "a.txt": b"token = alpha-0001\n",
        "dir/b.txt": b"token = bravo-0002\n",
        "dir/copy.txt": b"token = alpha-0001\n",
        "empty": b"",
        "log": log(8000),
        "mixed": log(700) + noise(9000) + log(500),
        "shifted": b"a new start\n" + log(3000) + b"a new end\n",
        "sparse": bytes(20000) + b"token = charlie-0003\n" + bytes(20000),
    }
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    os.link(root / "a.txt", root / "hard")
    os.symlink("dir/b.txt", root / "link")
    os.mkfifo(root / "pipe")
    os.setxattr(root / "a.txt", "user.app.own", b"token = delta-0004")
    for name in ("a.txt", "dir", "log"):
        os.setxattr(root / name, "user.app.shared", b"token = echo-0005")


if __name__ == "__main__":
    main()

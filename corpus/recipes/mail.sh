# Needs: python3 mpack openssl
gzip -n -c tree/dir/b.txt >b.txt.gz
mpack -s Settings -c application/octet-stream -o "$out/mpack.eml" tree/a.txt

python3 - "$out" <<'PY'
import mailbox, struct, sys, zlib
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path

out = Path(sys.argv[1])


def letter(subject: str, text: str, **how: str) -> EmailMessage:
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "a@example.com", "b@example.com", subject
    message.set_content(text, **how)
    return message


def attribute(level: int, tag: int, value: bytes) -> bytes:
    return struct.pack("<BII", level, tag, len(value)) + value + struct.pack("<H", sum(value) & 0xFFFF)


def one_property(tag: int, value: bytes) -> bytes:
    return struct.pack("<4I", 1, tag, 1, len(value)) + value + bytes(-len(value) % 4)


attached = letter("Schlüssel", "x" * 70 + " token = alpha-0001", cte="quoted-printable")
attached.add_attachment(Path("b.txt.gz").read_bytes(), "application", "gzip", filename="größe.txt.gz")
forwarded = letter("Fwd", "token = charlie-0003", charset="utf-16", cte="base64")
forwarded.add_attachment(attached)
(out / "forwarded-crlf.eml").write_bytes(forwarded.as_bytes(policy=SMTP))

box = mailbox.mbox(out / "three.mbox")
for message in attached, letter("Plain", "From here on\nnothing is encoded."), forwarded:
    box.add(b"From a@example.com Tue Nov 14 22:13:20 2023\n" + message.as_bytes())
box.close()

# Compressed RTF: eight literals, then one more and the reference that marks the end.
packed = b"\0{\\rtf1 k\2}" + struct.pack(">H", (207 + 9) << 4)
rtf = struct.pack("<II4sI", len(packed) + 12, 9, b"LZFu", zlib.crc32(packed, 0xFFFFFFFF) ^ 0xFFFFFFFF) + packed
tnef = b"\x78\x9f\x3e\x22\1\0" + b"".join([
    attribute(1, 0x89006, b"\0\0\1\0"), attribute(1, 0x69003, one_property(0x10090102, rtf)),
    attribute(2, 0x69002, bytes(14)), attribute(2, 0x18010, b"SETTIN~1.TXT\0"), attribute(2, 0x6800F, b"token = alpha-0001\n"),
    attribute(2, 0x69005, one_property(0x3707001E, b"settings of today.txt\0"))])
outlook = letter("Outlook", "See the attachment.")
outlook.add_attachment(tnef, "application", "ms-tnef", filename="winmail.dat")
(out / "winmail.eml").write_bytes(outlook.as_bytes())
PY

openssl req -x509 -newkey rsa:1024 -nodes -subj /CN=Sample -keyout key.pem -out cert.pem 2>/dev/null
openssl cms -sign -nodetach -stream -nocerts -signer cert.pem -inkey key.pem -in "$out/mpack.eml" -out "$out/smime-signed.eml"
openssl cms -encrypt -aes128 -in tree/a.txt -out "$out/smime-encrypted.eml" cert.pem

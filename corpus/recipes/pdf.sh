# Needs: mupdf-tools qpdf ghostscript
printf '%s\n' '%%MediaBox 0 0 300 200' '%%Font F Helvetica' \
    "BT /F 9 Tf 11 TL 20 180 Td (token = alpha-0001) ' [(to)20(ken)-300(=)-300(bravo-0002)] TJ ET" >page.txt
mutool create -O compress -o plain.pdf page.txt
gzip -n -c tree/dir/b.txt >b.txt.gz
attach=(--add-attachment b.txt.gz --creationdate=D:20231114221320Z --moddate=D:20231114221320Z --)
qpdf plain.pdf --static-id --object-streams=generate "${attach[@]}" "$out/attachment-and-object-stream.pdf"

lock() {
    qpdf "$out/attachment-and-object-stream.pdf" --static-id --allow-weak-crypto "${@:2}" -- "$out/$1.pdf"
}
lock rc4-40-against-changes --encrypt '' owner 40
lock rc4-128-owner-password --object-streams=disable --encrypt user secret 128 --use-aes=n
lock aes-128-user-password --linearize --encrypt secret owner 128 --use-aes=y --cleartext-metadata
lock aes-256-r5-owner-password --encrypt user secret 256 --force-R5
lock aes-256-against-changes --object-streams=disable --encrypt '' owner 256 --modify=none

# Ghostscript writes each length behind its stream.
cat >page.ps <<'PS'
/Times-Roman 9 selectfont
0 1 79 { dup 8 mul 20 add 20 exch moveto (token = alpha-) show dup mul 7919 mul 20 string cvs show } for
[/Rect [0 0 9 9] /Contents <FEFF0074006F006B0065006E> /Subtype /Text /ANN pdfmark
showpage
PS
gs -q -sDEVICE=pdfwrite -dASCII85EncodePages -o "$out/ghostscript-ascii85.pdf" page.ps

# The page holds numbers of glyphs, which only the font's map makes text.
echo '<pre>token = alpha-0001</pre>' >page.html
mutool convert -O compress -o whole-font.pdf page.html
gs -q -sDEVICE=pdfwrite -o "$out/embedded-font.pdf" whole-font.pdf

# Enough LZW for codes of every width, and for the table to be cleared.
words 16000 >words.txt
gs -q -dNODISPLAY -dNOSAFER -dBATCH -c '(words.lzw) (w) file << /CloseTarget true >> /LZWEncode filter
    dup (words.txt) (r) file 16000 string readstring pop writestring dup (token = alpha-0001) writestring closefile'
{
    printf '%%PDF-1.1\n1 0 obj <</Filter/LZWDecode/Length %d>> stream\n' "$(wc -c <words.lzw)"
    cat words.lzw
    printf '\nendstream endobj\n%%%%EOF\n'
} >"$out/lzw.pdf"

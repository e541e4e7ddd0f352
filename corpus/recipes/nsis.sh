# Needs: nsis osslsigncode openssl python3
# The real program is 40 KB or more, so !packhdr swaps it for one of 1 KB before makensis sums the file.
python3 "$corpus/recipes/nsis.py" program program.exe
cp tree/a.txt copy.txt
touch -d "@$SOURCE_DATE_EPOCH" copy.txt

# build NAME TARGET SETTING [COMMANDS]
build() {
    cat >setup.nsi <<END
Target $2
$3
!packhdr stub.tmp "cp program.exe stub.tmp"
OutFile "$out/$1.exe"
Section
SetOutPath \$INSTDIR
File /r tree/*
SetOutPath \$APPDATA\\Sample
File /oname=größe.txt copy.txt
WriteRegStr HKCU Software\\Sample Password charlie-0003
${4:-}
SectionEnd
END
    makensis -V1 -INPUTCHARSET UTF8 setup.nsi
}

build zlib-ansi x86-ansi 'SetCompressor zlib'
build zlib-solid x86-unicode 'SetCompressor /SOLID zlib'
build bzip2 x86-unicode 'SetCompressor bzip2'
build bzip2-solid-64-bit amd64-unicode 'SetCompressor /SOLID bzip2'
build lzma-no-crc x86-unicode $'SetCompressor lzma\nCRCCheck off'
build lzma-solid x86-unicode 'SetCompressor /SOLID lzma'
build stored-with-zip x86-unicode 'SetCompress off' "File $corpus/zip/infozip.zip"
python3 "$corpus/recipes/nsis.py" filter "$out/stored-with-zip.exe" "$out/lzma-solid-x86-filter.exe"

openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=Sample -keyout key.pem -out cert.pem 2>/dev/null
osslsigncode sign -certs cert.pem -key key.pem -in "$out/lzma-solid.exe" -out "$out/signed.exe" >/dev/null
